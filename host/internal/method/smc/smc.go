// Package smc is sequential Monte Carlo ABC: importance sampling in generations, with a falling
// tolerance, and with a proposal and a stopping rule for each round that are fitted to the earlier ones.
package smc

import (
	"cmp"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/method"
	"github.com/lazyabcd/lazyabcd/host/internal/method/abc"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
)

// Name is the method's name in a pipeline.
const Name = "smc"

// Method implements method.Method. It is exported so that MCMC can use it as a warm-up.
type Method struct {
	*abc.Base
	schedule *schedule
	// balanced says that the method chooses its own last tolerance; see NewBalanced.
	balanced bool
	// round is under way, and past describes the generations before its own.
	round lazy.Round
	past  []core.Generation
}

// New returns the method for a step.
func New(setup method.Setup) (method.Method, error) { return NewUpTo(setup, Name, 0) }

// NewBalanced is like New, but if the step has no tolerance, the method stops narrowing
// where the error from the tolerance is about that from the sample's size.
func NewBalanced(setup method.Setup) (method.Method, error) {
	m, err := NewUpTo(setup, Name, 0)
	m.balanced = setup.Open
	return m, err
}

// NewUpTo returns SMC as the warm-up of the named method: its generation at the step's tolerance is complete once it
// has the given ESS. If ess is 0, that generation goes on until the step ends.
func NewUpTo(setup method.Setup, name string, ess float64) (*Method, error) {
	base, err := abc.NewBase(setup, name)
	mass, relativeError, massErr := setup.Prior.Mass()
	base.ConstantError = relativeError
	return &Method{Base: base, schedule: newSchedule(setup, math.Log(mass), ess)}, cmp.Or(err, massErr)
}

// Plan implements method.Method.
func (m *Method) Plan(done []lazy.Round) (lazy.Round, error) {
	if len(done) > 0 {
		round, err := m.Tune(m.Next())
		return m.rescale(round), err
	}
	pilot, err := m.Tuner.Next(nil, 0)
	// The pilot's distances choose the next tolerance, so none may be stopped for being beyond the step's own.
	if pilot.Rule.Bound != nil && m.Stopping.Rule == nil {
		pilot.Rule = stopping.Plain(m.Stopping.Tuning)
	}
	round := m.schedule.first()
	round.Rule, round.Traced, round.End = pilot.Rule, pilot.Traced, cmp.Or(m.Stopping.Pilot, round.End)
	return round, err
}

// Next plans the round after the present one, but for its rule.
func (m *Method) Next() lazy.Round {
	round, draws := m.schedule.next(m.round, m.Current.Draws(), m.ess())
	if m.balanced && round.Generation > m.round.Generation && !round.Last {
		round = m.balance(round)
		round.FittedFor = max(round.FittedFor, round.Tolerance.Epsilon)
	}
	if round.Generation > m.round.Generation && m.Listed == nil {
		round, draws = m.afford(round, draws)
	}
	round.First, round.End = m.Observed, m.Observed+draws
	return round
}

// Tune gives the next round its rule.
func (m *Method) Tune(round lazy.Round) (lazy.Round, error) {
	var logRatio func([]float64) float64
	if round.Proposal != nil {
		logRatio = m.Density(round).LogRatio
	}
	// This generation accepts only as many draws as the ESS that it needs, so uneven weights would leave it short.
	if m.Open && m.Size.ESS > 0 && round.Generation == 1 {
		round.Rule, round.Traced = m.round.Rule, m.round.Traced
		return round, nil
	}
	return m.Tuner.Shifted(round, m.round, logRatio)
}

// Density returns the density of a round's learned proposal, or nil if it has none.
func (m *Method) Density(round lazy.Round) *mixture.Density { return m.schedule.density(round) }

// Reached says whether the present generation is at the step's tolerance, and complete.
func (m *Method) Reached() bool {
	return m.round.Tolerance == m.Tolerance && m.round.TargetESS > 0 && complete(m.round, m.ess())
}

// ess returns the ESS of the present generation.
func (m *Method) ess() float64 {
	if m.round.Tolerance.Accept > 0 {
		return m.Current.Generation().ESS
	}
	_, ess := m.Current.Running()
	return ess
}

// Begin implements method.Method.
func (m *Method) Begin(round *lazy.Round) *sampler.Config {
	if round.Generation != m.round.Generation {
		m.past = m.Generations()
		m.Advance(round)
		m.Tuner.Forget()
	}
	if !slices.Equal(round.Scale, m.round.Scale) {
		m.schedule.remeasure(m.metricWith(round.Scale))
	}
	m.round = *round
	m.schedule.begin(m.Tolerance.At(round.FittedFor))
	if round.Proposal == nil {
		return m.Config(round, m.Draw)
	}
	return m.Config(round, m.Density(*round).Draw)
}

// Observe implements method.Method.
func (m *Method) Observe(batch *core.Batch) {
	target := 0.0
	if m.round.Last {
		target = m.Size.ESS
	}
	m.Add(batch, target)
	m.schedule.add(batch)
	if m.AdaptiveScale && !m.round.Last {
		m.schedule.keepSimulations(batch, m.round.Tolerance.Epsilon)
	}
}

// State implements method.Method. Only the last generation counts towards the step's ESS.
func (m *Method) State() method.State {
	ess := 0.0
	if m.round.Last {
		ess = m.ess()
	}
	state := m.StateAt(ess)
	state.Progress.Generation = m.round.Generation
	return state
}

// Generations describes the generations that have draws.
func (m *Method) Generations() []core.Generation {
	if m.Current.Draws() == 0 || m.Current.Chains != nil {
		return m.past
	}
	return append(slices.Clone(m.past), m.Current.Generation())
}

// Result implements method.Method. It comes from the present generation if that is far enough along, and otherwise from
// the one before.
func (m *Method) Result(at *core.Tolerance) (*core.Result, error) {
	shown := m.Previous
	switch round, ess := m.round, m.ess(); {
	case shown == nil || m.EndedBy() == core.ByESS,
		// A rough answer at the right tolerance beats a firm one at a wider.
		round.Tolerance == m.Tolerance && ess >= abc.LeastESS,
		round.TargetESS > 0 && ess >= round.TargetESS,
		ess >= usefulESS && (!m.Open || m.Size.ESS == 0),
		complete(round, ess) && (m.Observed == round.End || round.First > m.Current.First):
		shown = m.Current
	}
	r, err := m.ResultOf(shown, at)
	if err == nil {
		r.Generations, r.GenerationsLabel = m.Generations(), "SMC"
		if n := len(r.Generations); shown != m.Current && n > len(m.past) {
			r.Generations[n-1].Unused = true
		}
	}
	return r, err
}
