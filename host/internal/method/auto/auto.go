// Package auto chooses one of the other methods for a step, and its settings, and then hands over to it.
package auto

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/method"
	"github.com/lazyabcd/lazyabcd/host/internal/method/importance"
	"github.com/lazyabcd/lazyabcd/host/internal/method/smc"
	"github.com/lazyabcd/lazyabcd/host/internal/method/surrogate"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
)

// Name is the method's name in a pipeline.
const Name = "auto"

// chooser implements method.Method. It times the model if the step has a budget, and then delegates.
type chooser struct {
	method.Setup
	// chosen is nil during the rounds that time the model. timed keeps their batches for the chosen method.
	chosen method.Method
	timed  []*core.Batch
	// timings counts those rounds, and choice is the first round after them.
	timings int
	choice  lazy.Round
	first   firstDraws
}

// New returns the method for a step.
func New(setup method.Setup) (method.Method, error) { return &chooser{Setup: setup}, nil }

// build makes the method that a round names.
func (m *chooser) build(round *lazy.Round) (method.Method, error) {
	switch setup := m.Setup; round.Method {
	case surrogate.Name:
		return surrogate.New(setup)
	case smc.Name:
		return smc.NewBalanced(setup)
	default:
		setup.Tolerance = round.Tolerance
		// Noise may have been added to the pipeline since the round was planned, or taken away.
		if (round.Tolerance.Kernel == core.Likelihood) != (m.Tolerance.Kernel == core.Likelihood) {
			setup.Tolerance = m.tolerance(m.affordable())
		}
		return importance.New(setup)
	}
}

func (m *chooser) Plan(done []lazy.Round) (round lazy.Round, err error) {
	if m.chosen != nil {
		// The chosen method sees the timing rounds as part of its first.
		round, err = m.chosen.Plan(append([]lazy.Round{m.choice}, done[m.timings+1:]...))
	} else if draws := m.moreTiming(); draws > 0 {
		return lazy.Round{First: m.Draws, End: m.Draws + draws, Rule: stopping.Plain(core.Off), Timing: true}, nil
	} else {
		m.choice = m.choose()
		first, err := m.build(&m.choice)
		if err != nil {
			return round, err
		}
		if round, err = first.Plan(nil); err != nil {
			return round, err
		}
		round.First, round.End = m.Draws, max(round.End, m.Draws+1)
	}
	round.Method, round.Why = m.choice.Method, m.choice.Why
	if round.Method == importance.Name {
		round.Tolerance = m.choice.Tolerance
	}
	return round, err
}

func (m *chooser) Begin(round *lazy.Round) *sampler.Config {
	config := m.begin(round)
	if round.First < replicatedBelow {
		replicate(config)
	}
	return config
}

func (m *chooser) begin(round *lazy.Round) *sampler.Config {
	if round.Timing {
		m.timings++
		return &sampler.Config{Streams: stream.New(m.Seed, Name), Rule: round.Rule, Propose: sampler.FromProposal(m.Draw)}
	}
	if m.chosen != nil {
		return m.chosen.Begin(round)
	}
	// The timing draws came from the step's own proposal and were not stopped early, so they count as the start of the
	// first round.
	m.choice = *round
	if m.timings > 0 {
		m.choice.First = 0
	}
	m.chosen, _ = m.build(round) // Plan has built it once without an error
	config := m.chosen.Begin(&m.choice)
	for _, batch := range m.timed {
		m.chosen.Observe(batch)
	}
	return config
}

func (m *chooser) Observe(batch *core.Batch) {
	m.first.observe(batch)
	if m.chosen != nil {
		m.chosen.Observe(batch)
	} else {
		m.timed = append(m.timed, batch)
	}
}

func (m *chooser) State() method.State {
	if m.chosen != nil {
		return m.chosen.State()
	}
	return method.State{Barrier: math.MaxInt64, KeepWithin: math.Inf(1), Progress: core.Progress{Accepted: -1}}
}

func (m *chooser) Result(at *core.Tolerance) (*core.Result, error) {
	r, err := m.result(at)
	if err == nil {
		r.Deterministic = m.first.deterministic(m.Layout.LogRatio())
	}
	return r, err
}

func (m *chooser) result(at *core.Tolerance) (*core.Result, error) {
	if m.chosen != nil {
		return m.chosen.Result(at)
	}
	// The step has ended within its first few draws. The closest of those are all that can be given.
	setup := m.Setup
	setup.Tolerance = m.tolerance(float64(m.Draws))
	few, err := importance.New(setup)
	if err != nil {
		return nil, err
	}
	for _, batch := range m.timed {
		few.Observe(batch)
	}
	return few.Result(at)
}
