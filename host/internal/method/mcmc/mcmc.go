// Package mcmc is pseudo-marginal Metropolis-Hastings (Andrieu and Roberts 2009) on lazy estimates
// of the ABC likelihood, after a warm-up by SMC. A draw's weight is u·L̂, where L̂ = ΣL/A is
// unbiased under any rule that depends on the draw alone. A chain keeps the L̂ of its state.
package mcmc

import (
	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/method"
	"github.com/lazyabcd/lazyabcd/host/internal/method/smc"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
)

// Name is the method's name in a pipeline.
const Name = "mcmc"

const (
	// warmUpESS is enough for the chains to start from all parts of the posterior, in about the right shares.
	warmUpESS = 100
	// leastSweeps is how long chains must be for their ESS to be estimated.
	leastSweeps = 10
)

// sampling implements method.Method. Until it has chains, it leaves the work to its SMC warm-up.
type sampling struct {
	*smc.Method
	chains *chains
	ess    float64
}

// New returns the method for a step.
func New(setup method.Setup) (method.Method, error) {
	warmUp, err := smc.NewUpTo(setup, Name, max(warmUpESS, 4*float64(setup.Chains)))
	return &sampling{Method: warmUp}, err
}

func (m *sampling) Plan(done []lazy.Round) (lazy.Round, error) {
	if !m.Reached() {
		return m.Method.Plan(done)
	}
	round := m.Next()
	if round.Proposal == nil {
		return m.Tune(round)
	}
	round.Generation, round.Tolerance, round.TargetESS, round.Last = done[len(done)-1].Generation+1, m.Tolerance, 0, true
	round.End = round.First + 20*m.Current.Draws() // a guess, for what tuning may cost
	round, err := m.Tune(round)
	round.End, round.Traced, round.Starts = lazy.Forever, false, starts(m.Current.Accumulator, m.Chains)
	return round, err
}

func (m *sampling) Begin(round *lazy.Round) *sampler.Config {
	config := m.Method.Begin(round)
	if round.Starts != nil {
		m.chains = newChains(round, m.Density(*round), stream.New(m.Seed, "moves"))
		m.Current.Chains, config.Propose = m.chains, m.chains.propose
	}
	return config
}

func (m *sampling) Observe(batch *core.Batch) {
	if m.chains == nil {
		m.Method.Observe(batch)
		return
	}
	m.chains.observe(batch)
	m.Add(batch, 0)
	// Measuring the ESS goes through every state, so it is done at sweeps that grow ever rarer.
	const growth = 25
	sweeps, every := m.chains.Iterations/2, int64(1)
	for every*growth <= sweeps {
		every *= 2
	}
	if m.chains.sweepEnd(m.Observed-1) == m.Observed && sweeps >= leastSweeps && sweeps%every == 0 {
		m.ess = m.chains.Sample(m.Tolerance).ESS
	}
}

func (m *sampling) State() method.State {
	if m.chains == nil {
		return m.Method.State()
	}
	state := m.StateAt(m.ess)
	state.Barrier = min(state.Barrier, m.chains.sweepEnd(m.Observed))
	state.Progress.Generation, state.Progress.Accepted, state.Progress.ESS = len(m.Generations())+1, m.chains.moves, m.ess
	return state
}

// Result is the chains' once they are worth more than the warm-up.
func (m *sampling) Result(at *core.Tolerance) (r *core.Result, err error) {
	fromChains := m.chains != nil && (m.EndedBy() == core.ByESS ||
		m.chains.Iterations >= 2*leastSweeps && m.chains.Sample(m.Tolerance).ESS >= m.Previous.Generation().ESS)
	switch {
	case fromChains:
		r, err = m.ResultOf(m.Current, at)
	case m.chains != nil:
		r, err = m.ResultOf(m.Previous, at)
	default:
		r, err = m.Method.Result(at)
	}
	if err != nil {
		return nil, err
	}
	r.Generations, r.GenerationsLabel = m.Generations(), "Warm-up"
	if fromChains {
		r.Chains = m.chains.describe(m.Layout.Parameters, m.Current.Draws())
	} else {
		r.Shortfall = "its chains had got far, so the result is the warm-up's importance sample"
	}
	return r, nil
}
