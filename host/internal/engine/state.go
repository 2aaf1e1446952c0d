package engine

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/tune"
	"github.com/lazyabcd/lazyabcd/host/internal/method"
	"github.com/lazyabcd/lazyabcd/host/internal/method/catalog"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// state is all that a step has done. New and stored draws build it in the same way.
type state struct {
	*core.Record
	core.Totals
	store   Store
	reviser *reviser

	// proposal, probe, earlier and keepWithin are nil until draws are to be made.
	proposal   *prior.Truncated
	probe      tune.Prober
	earlier    func() (*tune.Earlier, error)
	keepWithin func() float64

	method  method.Method
	workers int
	latest  method.State
	rounds  []lazy.Round
	// configs has the sampler's configuration for each of the rounds that has begun.
	configs []*sampler.Config
	// checkpoint is the draw at which the simulations are next counted, if they are the step's size.
	checkpoint int64
	// counted and countedAt are the numbers of simulations and of draws when the checkpoint was set.
	counted   float64
	countedAt int64
	// unpaused counts the traced simulations that finished, until one has reached a pause. It is then −1.
	unpaused int
}

// load makes the state anew from the store.
func (s *state) load() (err error) {
	stored := s.Draws
	s.Totals, s.configs, s.unpaused, s.Draws, s.Simulations = core.Totals{}, nil, 0, 0, 0
	if s.rounds, err = s.store.Rounds(s.Name); err != nil {
		return err
	}
	if s.reviser, err = newReviser(s.store, s.Record); err != nil {
		return err
	}
	if err := s.newMethod(); err != nil {
		return err
	}
	s.begin()
	return s.reviser.replay(0, stored, func(batch *core.Batch) {
		s.observe(batch)
		s.begin()
	})
}

func (s *state) newMethod() error {
	entry, err := catalog.Find(&core.Record{Step: s.Step}) // a choice is made again from the rounds
	if err != nil {
		return err
	}
	setup := method.Setup{
		Record: s.Record, Tolerance: s.Tolerance, Counts: &s.Counts, Workers: s.workers,
		Prior: s.reviser.prior, Noise: s.reviser.noise, Data: s.reviser.data(), Replay: s.reviser.replay,
	}
	// These three are set only once the state has been loaded, so the method gets them through closures.
	setup.Draw = func(rng *rand.Rand, parameters []float64) float64 { return s.proposal.Draw(rng, parameters) }
	setup.Probe = func(pause int, draws []int64) (core.Reader, error) {
		return s.probe(pause, draws)
	}
	setup.Earlier = func() (*tune.Earlier, error) { return s.earlier() }
	if s.method, err = entry.New(setup); err == nil {
		s.askMethod()
	}
	return err
}

// round returns the round under way.
func (s *state) round() *lazy.Round { return &s.rounds[len(s.configs)-1] }

// begin starts the round that the draws so far have reached, if there is one.
func (s *state) begin() {
	if next := len(s.configs); next < len(s.rounds) && s.rounds[next].First <= s.Draws {
		s.Chosen = s.rounds[next].Method
		config := s.method.Begin(&s.rounds[next])
		config.Metric, config.Likelihood, config.KeepWithin = s.Metric, s.Tolerance.Kernel == core.Likelihood, s.keepWithin
		config.Data, config.Costs = s.reviser.data(), s.reviser.costs
		config.Noise = s.reviser.noise
		if s.rounds[next].Scale != nil {
			config.Metric.Scale = s.rounds[next].Scale
		}
		s.configs, s.LearnedProposal = append(s.configs, config), s.LearnedProposal || s.rounds[next].Proposal != nil
		s.setCheckpoint(1)
		s.askMethod()
	}
}

// observe takes in the next batch, which the method may cut short.
func (s *state) observe(batch *core.Batch) {
	const mostFailures = 10_000 // the store has all
	s.notePauses(batch.Traces)
	if !s.Unscaled {
		s.method.Observe(batch)
	}
	s.Counts.Add(batch.Counts)
	s.Draws = s.Counts.Draws
	if !s.canStop() {
		s.Unstopped.Add(batch.Counts)
	}
	s.Simulations = s.Counts.Simulations()
	if s.Draws >= s.checkpoint {
		s.setCheckpoint((s.Simulations - s.counted + 1) / float64(s.Draws-s.countedAt+1))
	}
	s.Failures = append(s.Failures, batch.Failures[:min(len(batch.Failures), mostFailures-len(s.Failures))]...)
	s.askMethod()
}

// canStop says whether the round under way has a rule that bears on the model.
func (s *state) canStop() bool { return s.round().Rule.BearsOn(s.Layout, s.Counts.Stride > 0) }

func (s *state) askMethod() {
	s.latest = s.method.State()
	s.ESS, s.Settled, s.GaveUp = s.latest.ESS, s.latest.Settled, s.latest.GaveUp
}

func (s *state) notePauses(traces []core.Trace) {
	for i := 0; i < len(traces) && s.unpaused >= 0; i++ {
		if slices.ContainsFunc(traces[i].CostAt[1:], func(cost float64) bool { return !math.IsNaN(cost) }) {
			s.unpaused = -1
		} else if !math.IsInf(traces[i].Distance, 1) {
			s.unpaused++
		}
	}
	s.NeverPaused = len(s.Layout.Declared().Pauses) > 1 && s.unpaused >= 50
}

// setCheckpoint puts the checkpoint where most of the simulations that are left will have been spent, given about what
// a draw costs.
// Checkpoints follow from the draws alone, so a step ends at the same draw however it was batched.
func (s *state) setCheckpoint(perDraw float64) {
	s.checkpoint, s.counted, s.countedAt = math.MaxInt64, s.Simulations, s.Draws
	if s.Size.Simulations == 0 {
		return
	}
	if len(s.round().Rule.Decisions) > 0 || perDraw < 1 { // the cost is unsure, and splitting may raise it
		perDraw *= 2
	}
	s.checkpoint = s.Draws + int64(max(min((float64(s.Size.Simulations)-s.Simulations)/perDraw, 1e15), 1))
}
