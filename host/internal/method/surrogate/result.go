package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/likelihood"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/tempering"
	"github.com/lazyabcd/lazyabcd/internal/fault"
)

func (m *learner) Result(at *core.Tolerance) (r *core.Result, err error) {
	if at != nil {
		return nil, fault.Input("its likelihood is learned, and has no tolerance")
	}
	rule, about := stopping.Plain(core.Off), &core.Surrogate{Reused: m.reused, Rounds: []core.Estimate{}}
	// The result shows the latest rule that has decisions, or else the latest plain one, which says why it has none.
	for _, round := range m.rounds {
		if len(round.Rule.Decisions) > 0 || len(rule.Decisions) == 0 {
			rule = round.Rule
		}
	}
	r = &core.Result{Summary: core.Summary{Surrogate: about}, Sample: &core.Sample{
		Tolerance: core.Tolerance{Kernel: core.Learned}, Parameters: make([][]float64, len(m.Prior.Names)),
	}}
	if r.Rule, err = rule.Text(); err != nil || m.successes < minSuccesses(m.dimensions)/2+5 {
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
	about.Near, about.Beyond, about.Nearby = len(near), f.model.Beyond(some), m.asData(near, rng)
	about.Factors, about.Validation, r.Residuals = f.model.Describe(m.Prior, few), f.model.Validate(some),
		f.model.Residuals(few)
	r.Sample.EvidenceError = math.Hypot(r.Sample.EvidenceError, about.LogEvidenceError)
	return r, nil
}

// sampleOf returns a population as a sample with equal weights.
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

// asData returns the summaries of the last few hundred of some simulations, with any noise added.
func (m *learner) asData(simulations []core.Example, rng *rand.Rand) (rows [][]float64) {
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
