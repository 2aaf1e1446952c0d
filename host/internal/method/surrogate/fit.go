package surrogate

import (
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/likelihood"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/tempering"
)

const (
	// A proposal is the posterior with the likelihood to this power, and its covariances times inflation.
	// Simulations from a somewhat wider region show better how the summaries change, and keep weak modes in view.
	power     = 0.5
	inflation = 1.3
	// priorShare of its draws come from the prior, in case the fits have closed in on the wrong place.
	priorShare = 0.03
)

// particles is the size of the population from which a proposal is made.
func (m *learner) particles() int { return 600 + 40*max(m.dimensions, mixture.Dimensions(m.Prior)) }

// fit is a learned likelihood, with a sample of its posterior.
type fit struct {
	model      *likelihood.Model
	population *tempering.Population
	// proposal is where to simulate next.
	proposal *mixture.Mixture
}

// fitNear learns the likelihood where a proposal draws, or over the whole prior if that is nil. A thorough fit is for
// the result, and a quick one for the next proposal.
func (m *learner) fitNear(proposal *mixture.Mixture, thorough bool, rng *rand.Rand) (f fit) {
	var narrow *mixture.Mixture
	if proposal != nil {
		narrow = &mixture.Mixture{PriorShare: 1e-9, Components: proposal.Components}
	}
	flat := func(parameters [][]float64) []float64 { return make([]float64, len(parameters)) }
	near := tempering.New(m.Prior, m.logMass, narrow, flat, 1000, rng).Parameters
	examples, order := m.inOrder()
	options := likelihood.Options{Near: near, Thorough: thorough, Seed: rng.Uint64(), Order: order}
	if m.Noise != nil {
		f.model = likelihood.FitNoisy(m.inputs, m.Noise, core.Whole(examples), options)
	} else {
		f.model = likelihood.Fit(m.inputs, m.Metric.Data(), examples, options)
	}
	particles, correlation, power, inflation := m.particles(), 0.3, power, inflation
	if thorough { // the proposal is seldom needed
		particles, correlation, power, inflation = max(2*particles, 2000), 0.15, 1, inflation/power
	}
	f.population = tempering.New(m.Prior, m.logMass, proposal, f.model.Log, particles, rng)
	f.population.Temper(power, correlation)
	if f.proposal = mixture.Approximate(m.Prior, f.population.Parameters, inflation); f.proposal != nil {
		f.proposal.PriorShare = priorShare
	}
	f.population.Temper(1, correlation)
	return f
}

// locate makes a quick fit, and refits around the posterior found if there was no proposal or the fit extrapolates.
// That lets it close in when many simulations are already there, as after a change of the data.
func (m *learner) locate(proposal *mixture.Mixture, rng *rand.Rand) fit {
	const mostFits = 6
	f := m.fitNear(proposal, false, rng)
	for fits := 1; fits < mostFits && (proposal == nil || m.extrapolates(f)); fits++ {
		used := f.model.Used
		if len(f.model.Within(f.population.Parameters, m.examples)) > used/2 || m.priorOnly() {
			break
		}
		if f = m.fitNear(f.proposal, false, rng); f.model.Used > used*9/10 && !m.extrapolates(f) {
			break
		}
	}
	return f
}

// extrapolates says whether much of a fit's posterior lies outside the region in which it was learned.
func (m *learner) extrapolates(f fit) bool { return f.model.Beyond(f.population.Parameters) > 0.3 }

// priorOnly says whether all the simulations are the step's own, and were drawn from the present prior.
func (m *learner) priorOnly() bool {
	return m.reused == 0 && !m.Revised && !slices.ContainsFunc(m.rounds, func(r lazy.Round) bool {
		return r.Proposal != nil
	})
}
