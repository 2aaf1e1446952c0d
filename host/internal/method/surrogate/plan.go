package surrogate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
)

const (
	// The first round, from the prior, has this share of the simulations. The later rounds share the rest evenly.
	firstShare, laterRounds = 0.2, 6
	// A step without a size is first planned for usualSize simulations, and then grows by the factor growth a round.
	usualSize, growth = 1000, 1.5
	// Such a step ends when core.Moved is under stableBelow twice in a row.
	stableBelow = 0.2
	// pilot is how many simulations of a model with pauses run to their ends before the first rule.
	pilot = 50
)

// size returns the number of simulations that the step is given, or 0.
func (m *learner) size() float64 {
	size := cmp.Or(m.Size.Simulations, m.Size.Draws)
	return float64(min(size, cmp.Or(m.Size.Draws, size)))
}

// affordable guesses how many more simulations the budget allows, if a quarter of it goes to the fits.
func (m *learner) affordable() float64 {
	if m.Size.Budget == 0 {
		return math.Inf(1)
	} else if m.Simulations == 0 {
		return 0
	}
	simulating := max(m.WallSeconds-m.fitSeconds(), 1e-3)
	return 0.75 * (m.Size.Budget.Seconds() - m.WallSeconds) * m.Simulations / simulating
}

// fitSeconds returns the wall time of the fits so far. It is known only with a budget.
func (m *learner) fitSeconds() (seconds float64) {
	for _, round := range m.rounds {
		seconds += round.Notes.Spent
	}
	return seconds
}

func (m *learner) Plan([]lazy.Round) (lazy.Round, error) {
	round, began := lazy.Round{First: m.Draws, Rule: stopping.Plain(core.Off), PlannedFor: m.problem}, time.Now()
	have, left := float64(m.reused)+m.Simulations, m.affordable()
	if m.size() > 0 {
		left = min(left, m.size()-m.Simulations)
	}
	total := have + left
	if math.IsInf(left, 1) {
		total = usualSize
	}
	first := max(min(firstShare*total, 500+100*float64(m.dimensions)), float64(minSuccesses(m.dimensions)))
	// Draws from the prior must fill the first round, and give enough successes at the rate seen so far.
	draws := max(first-have, have*float64(minSuccesses(m.dimensions)-m.successes+5)/float64(m.successes+5), 1)
	if m.successes >= minSuccesses(m.dimensions) && have >= 0.7*first {
		// Rounds grow no faster than the simulations so far, and the last takes what is left.
		draws = min(max((total-first)/laterRounds, float64(minSuccesses(m.dimensions))), 1.5*have)
		if math.IsInf(left, 1) {
			draws = max(draws, (growth-1)*have)
		} else if left < 1.5*draws {
			draws = left
		}
		m.propose(&round, draws < 0.03*have)
	} else if m.tuner.CanStop() && m.Draws == 0 && pilot < 0.6*draws {
		draws = pilot
	}
	draws = max(draws, float64(m.ClusterWorkers), 1)
	if m.Size.Budget > 0 {
		round.Notes.Spent = time.Since(began).Seconds()
		draws = max(draws, float64(m.Workers))
		round.Last = m.Size.Budget.Seconds()-m.WallSeconds < lastFits*round.Notes.Spent
	} else if n := len(m.rounds); m.size() == 0 && have >= usualSize && n >= 2 {
		round.Last = stable(m.rounds[n-1].Estimate, round.Estimate) &&
			stable(m.rounds[n-2].Estimate, m.rounds[n-1].Estimate)
	}
	if round.Traced = m.tuner.CanStop(); round.Traced {
		var perDraw float64
		round.Rule, perDraw = m.tuner.Rule()
		draws /= perDraw
	}
	if room := float64(simulationLimit(len(m.Metric.Observed))) - float64(len(m.examples)); draws >= room {
		draws, round.Last = max(room, 1), true
	}
	if round.Last && m.size() == 0 && m.Size.Budget == 0 {
		draws = 1 // a round cannot be empty
	}
	round.End = round.First + int64(math.Ceil(draws))
	return round, nil
}

// lastFits is about the time of one more round's fit and the final one, in units of the latest.
const lastFits = 10

// stable says whether two successive estimates both exist, and hardly differ.
func stable(before, after []core.Marginal) bool {
	if before == nil || after == nil {
		return false
	}
	moved, _ := core.Moved(before, after)
	return moved < stableBelow
}

// settled says whether a round has ended the step before its size.
func (m *learner) settled(round *lazy.Round) bool {
	switch {
	case !round.Last || m.Draws < round.End:
		return false
	case int64(len(m.examples)) >= simulationLimit(len(m.Metric.Observed)):
		return true
	case m.Size.Budget > 0: // which may have been raised since
		return m.Size.Budget.Seconds()-m.WallSeconds < 2*lastFits*round.Notes.Spent
	}
	return m.size() == 0
}

// propose gives a round its proposal. One that is too small to be worth a fit takes that of the round before.
func (m *learner) propose(round *lazy.Round, small bool) {
	if round.Proposal = m.lastProposal(); !small || round.Proposal == nil {
		f := m.locate(round.Proposal, m.random())
		round.Proposal, round.Estimate = f.proposal, posterior.Marginals(sampleOf(f.population))
	}
}

// lastProposal returns the latest round's proposal, or nil (the prior) if there is none or it is outdated.
func (m *learner) lastProposal() *mixture.Mixture {
	if n := len(m.rounds); n > 0 && !m.outdated(&m.rounds[n-1]) {
		return m.rounds[n-1].Proposal
	}
	return nil
}

// random returns a generator that depends only on the seed and the number of simulations, so that resuming a run does
// not change its result.
func (m *learner) random() *rand.Rand {
	source := stream.New(m.Seed, "fits").Parameters(int64(len(m.examples)))
	return rand.New(&source)
}
