package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/likelihood"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/tempering"
	"github.com/lazyabcd/lazyabcd/internal/fault"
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

// fitNear learns the likelihood where a proposal draws, or over the whole prior if that is nil.
func (m *learner) fitNear(proposal *mixture.Mixture, thorough bool, rng *rand.Rand) (f fit) {
	var narrow *mixture.Mixture
	if proposal != nil {
		narrow = &mixture.Mixture{PriorShare: 1e-9, Components: proposal.Components}
	}
	flat := func(parameters [][]float64) []float64 { return make([]float64, len(parameters)) }
	near := tempering.New(m.Prior, m.logMass, narrow, flat, 1000, rng).Parameters
	examples, order := m.inOrder()
	if options := (likelihood.Options{Near: near, Thorough: thorough, Seed: rng.Uint64(), Order: order}); m.Noise != nil {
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
		if len(f.model.Within(f.population.Parameters, m.examples)) > used/2 ||
			m.priorOnly() {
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

func sampleOf(population *tempering.Population) *core.Sample {
	n := len(population.Parameters)
	s := &core.Sample{
		Tolerance: core.Tolerance{Kernel: core.Learned}, Draws: int64(n), ESS: float64(n),
		Error:       posterior.IndependentError,
		LogEvidence: population.LogEvidence, EvidenceError: math.Sqrt(population.LogEvidenceVariance),
		Parameters: make([][]float64, len(population.Parameters[0])),
		Weight:     slices.Repeat([]float64{1 / float64(n)}, n),
		Distance:   slices.Repeat([]float64{math.NaN()}, n),
		LogWeight:  slices.Repeat([]float64{population.LogEvidence}, n),
	}
	for i, row := range population.Parameters {
		s.Index = append(s.Index, int64(i))
		for j, x := range row {
			s.Parameters[j] = append(s.Parameters[j], x)
		}
	}
	return s
}

func (m *learner) Result(at *core.Tolerance) (r *core.Result, err error) {
	if at != nil {
		return nil, fault.Input("its likelihood is learned, and has no tolerance")
	}
	rule, about := stopping.Plain(core.Off), &core.Surrogate{Reused: m.reused, Rounds: []core.Estimate{}}
	for _, round := range m.rounds { // the latest that could stop anything, or else why none could
		if len(round.Rule.Decisions) > 0 || len(rule.Decisions) == 0 {
			rule = round.Rule
		}
	}
	r = &core.Result{Summary: core.Summary{Surrogate: about}, Sample: &core.Sample{
		Tolerance: core.Tolerance{Kernel: core.Learned}, Parameters: make([][]float64, len(m.Prior.Names)),
	}}
	if r.Rule, err = rule.Text(); m.successes < minSuccesses(m.dimensions)/2+5 {
		return r, err
	}
	for _, round := range m.rounds {
		if round.Estimate != nil && !m.outdated(&round) {
			about.Rounds = append(about.Rounds, core.Estimate{
				Draws:      round.First,
				Parameters: core.Named[core.Marginal]{Names: m.Prior.Names, Values: round.Estimate},
			})
		}
	}
	rng, proposal := m.random(), m.lastProposal()
	if proposal == nil {
		proposal = m.locate(nil, rng).proposal
	}
	f := m.fitNear(proposal, true, rng)
	if m.extrapolates(f) {
		f = m.fitNear(m.locate(f.proposal, rng).proposal, true, rng)
	}
	f.population.Resize(m.Samples)
	about.Correlation = f.population.Move(0.1, 100)
	some := f.population.Parameters[:min(m.Samples, 1000)]
	r.Sample, about.Used, about.Unmatched = sampleOf(f.population), f.model.Used, f.model.Unmatched
	near, few := f.model.Within(some, m.examples), some[:min(len(some), 200)]
	about.Near, about.Beyond, about.Nearby = len(near), f.model.Beyond(some), m.data(near, rng)
	about.Factors, about.Validation, r.Residuals = f.model.Describe(m.Prior, few), f.model.Validate(some), f.model.Residuals(few)
	return r, err
}

// data returns the summaries of the last few hundred of some simulations, with any noise added.
func (m *learner) data(simulations []core.Example, rng *rand.Rand) (rows [][]float64) {
	simulations = core.Whole(simulations)
	simulations = simulations[max(len(simulations)-300, 0):]
	for _, i := range likelihood.Unselect(simulations) {
		s := simulations[i]
		if s.Summaries != nil && m.Noise != nil {
			s.Summaries = m.Noise.SampleUsed(rng, s.Parameters, s.Summaries)
		}
		if s.Summaries != nil {
			rows = append(rows, s.Summaries)
		}
	}
	return rows
}

// priorOnly says whether all the simulations are those of a first stretch from the prior.
func (m *learner) priorOnly() bool {
	return m.reused == 0 && !m.Revised && !slices.ContainsFunc(m.rounds, func(r lazy.Round) bool { return r.Proposal != nil })
}
