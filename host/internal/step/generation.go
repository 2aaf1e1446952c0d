package step

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/adjust"
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/smc"
	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
)

// Generation is the draws from First to before End, which make one sample.
type Generation struct {
	smc.Generation
	First, End int64
	// tally is nil once the generation can no longer be the result. Its figures are kept.
	tally        *posterior.Tally
	epsilon, ess float64
}

// newGeneration takes nil for the only one of importance sampling.
func (s *State) newGeneration(round *store.Round) *Generation {
	g := &Generation{Generation: smc.Generation{Tolerance: s.Tolerance, Last: true}}
	if round != nil {
		g = &Generation{Generation: round.Plan.Generation, First: round.First, End: round.First}
	}
	g.tally = posterior.NewTally(g.Tolerance, len(s.Layout.Parameters))
	return g
}

// Draws returns how many the generation has.
func (g *Generation) Draws() int64 { return max(g.End-g.First, 0) }

// Closest returns its smallest distances in order.
func (g *Generation) Closest() []float64 { return g.tally.Closest() }

func (s *State) current() *Generation { return s.Generations[len(s.Generations)-1] }

func (s *State) hasChains(g *Generation) bool {
	return s.Chains != nil && g.Number == s.current().Number
}

// tally takes of Markov chains only their independent draws, which give the evidence.
func (s *State) tally(g *Generation, batch *draw.Batch) {
	if g.End = batch.End(); s.hasChains(g) {
		batch = s.Chains.Jumps(batch)
	}
	g.tally.Add(batch)
}

func (s *State) retire() {
	if n := len(s.Generations); n >= 3 {
		old := s.Generations[n-3]
		old.epsilon, old.ess = s.Figures(old)
		old.tally = nil
	}
}

// Figures returns a generation's tolerance and ESS.
func (s *State) Figures(g *Generation) (epsilon, ess float64) {
	if g.tally == nil {
		return g.epsilon, g.ess
	}
	sample := s.sampleOf(g)
	return sample.Epsilon, sample.ESS()
}

// Shown returns the generation that is the result: the last if it is whole or far enough along, or else the one before.
func (s *State) Shown() *Generation {
	now := s.current()
	if s.reweighted != nil {
		return s.reweighted
	} else if len(s.Generations) == 1 || s.EndedBy() == ByESS {
		return now
	}
	before, round := s.Generations[len(s.Generations)-2], s.Rounds[s.begun-1]
	_, ess := s.Figures(now)
	switch {
	case s.hasChains(now):
		if _, ofWarmUp := s.Figures(before); s.Chains.Iterations >= 2*leastSweeps && ess >= ofWarmUp {
			return now
		}
	case now.Tolerance == s.Tolerance && ess >= smc.LeastESS, // a rough answer at the right tolerance beats a firm one at a wider
		now.ESS > 0 && ess >= now.ESS,
		now.Whole(ess) && (s.Draws == round.End || round.First > now.First):
		return now
	}
	return before
}

// Result is a state with its sample.
type Result struct {
	*State
	Sample *posterior.Sample
	// Adjustment is nil if it was not asked for, or else for the reason NotAdjusted.
	Adjustment  *adjust.Adjusted
	NotAdjusted error
}

// Result works out the sample. With adjustment, that reads the store.
func (s *State) Result() *Result {
	r := &Result{State: s, Sample: s.sampleOf(s.Shown())}
	if s.Adjust && r.Sample.Len() > 0 {
		r.Adjustment, r.NotAdjusted = s.adjusted(r.Sample)
	}
	return r
}

// SampleAt returns enough of the result at a tighter tolerance to draw it.
func (s *State) SampleAt(epsilon float64) *posterior.Sample {
	const enough = 3000
	g := s.Shown()
	if s.hasChains(g) {
		return s.Chains.Sample(g.Tolerance.At(epsilon))
	}
	return g.tally.SampleAt(g.Tolerance.At(epsilon), enough)
}

func (s *State) sampleOf(g *Generation) *posterior.Sample {
	independent := g.tally.Sample()
	if !s.hasChains(g) {
		return independent
	}
	sample := s.Chains.Sample(g.Tolerance)
	sample.LogEvidence, sample.EvidenceError = independent.LogEvidence, independent.EvidenceError
	return sample
}

// ShowsChains says that the result is from Markov chains.
func (s *State) ShowsChains() bool { return s.hasChains(s.Shown()) }

// Rule returns the last rule of the result.
func (s *State) Rule() stopping.Rule {
	number := s.Shown().Number
	for _, round := range slices.Backward(s.Rounds) {
		if round.Plan == nil || round.Plan.Number <= number {
			return round.Rule
		}
	}
	return stopping.Plain("off")
}

// Reweighted says that the result is at another tolerance than the step ran with.
func (s *State) Reweighted() bool { return s.reweighted != nil }

// Reweight makes the result that of the same draws at another epsilon or, if that is set, accept.
func (s *State) Reweight(epsilon float64, accept int) error {
	g := *s.Shown()
	tolerance := posterior.Tolerance{Epsilon: epsilon, Accept: accept, Kernel: g.Tolerance.Kernel}
	switch {
	case tolerance.Kernel == posterior.Likelihood:
		return errors.New("its model gives likelihoods, which have no tolerance")
	case tolerance == g.Tolerance:
		return nil
	case s.hasChains(&g) && (accept > 0 || epsilon > g.Tolerance.Epsilon):
		return fmt.Errorf("its chains ran at epsilon = %g, and can only be taken to a tighter --epsilon", g.Tolerance.Epsilon)
	}
	g.Tolerance, g.tally, s.reweighted = tolerance, posterior.NewTally(tolerance, len(s.Layout.Parameters)), &g
	return s.store.Replay(&s.Step, g.First, g.End, func(batch *draw.Batch) { s.tally(&g, batch) })
}
