// Package mixture holds the proposals that are learned from a weighted sample. A Mixture of
// Student distributions follows modes and ridges, and is what the methods fit for themselves.
// A KDE is the paper's simpler proposal, which a pipeline asks for with proposal.from.
package mixture

import (
	"math"
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// Mixture is a plain value that can be stored.
type Mixture struct {
	// PriorShare of the draws come from the prior. That bounds u, and may find a mode that was missed.
	PriorShare float64
	Components []Component
}

// Density is a mixture tied to its prior. It is safe for concurrent use.
type Density struct {
	Mixture
	space
	// logMass is the log of the share of the marginals that the constraints allow.
	logMass  float64
	prepared prepared
}

// Bind ties a mixture to the prior that it was fitted under, whose constraints allow the share exp(logMass).
func (m Mixture) Bind(p *prior.Prior, logMass float64) *Density {
	proposal := &Density{Mixture: m, space: newSpace(p), logMass: logMass}
	proposal.prepared = proposal.prepare(m.Components)
	return proposal
}

// Draw fills parameters and returns log u. A draw outside the prior gets −Inf and is not redrawn, so the density
// has no normalising constant to estimate.
func (p *Density) Draw(rng *rand.Rand, parameters []float64) (logRatio float64) {
	if rng.Float64() < p.PriorShare {
		if !p.prior.Sample(rng, parameters) {
			return math.Inf(-1)
		}
	} else {
		var buf buffer
		x := p.scratch(&buf)
		p.sample(p.pick(rng), rng, x)
		p.decode(x, parameters)
	}
	return p.LogRatio(parameters)
}

func (p *Density) pick(rng *rand.Rand) *Component {
	return &p.Components[prior.Pick(rng, len(p.Components), func(k int) float64 { return p.Components[k].Share })]
}

// LogRatio returns log u, the log of the prior's density over the proposal's, or −Inf outside the prior.
func (p *Density) LogRatio(parameters []float64) float64 {
	var buf buffer
	x := p.scratch(&buf)
	logPrior := p.encode(parameters, x)
	if math.IsInf(logPrior, -1) {
		return logPrior
	}
	return logRatio(p.logDensity(&p.prepared, x)-logPrior, p.PriorShare) - p.logMass
}

// logRatio returns log u, given the log of the components' density over the prior's.
func logRatio(overPrior, priorShare float64) float64 {
	fromMixture, fromPrior := math.Log(1-priorShare)+overPrior, math.Log(priorShare)
	larger := max(fromMixture, fromPrior)
	return -larger - math.Log1p(math.Exp(min(fromMixture, fromPrior)-larger))
}

// LogPrior returns the log prior density, up to a constant, on the scale on which Step is symmetric.
func (p *Density) LogPrior(parameters []float64) float64 {
	var buf buffer
	return p.encode(parameters, p.scratch(&buf))
}

// Step fills parameters with a symmetric random-walk proposal around from, with the covariance of a random
// component, and returns log u there. Choices do not move.
func (p *Density) Step(rng *rand.Rand, from, parameters []float64) (logRatio float64) {
	var buf, normalBuf buffer
	x, normals, c := p.scratch(&buf), p.scratch(&normalBuf), p.pick(rng)
	p.encode(from, x)
	// The best step is 2.38/√d posterior standard deviations (Roberts, Gelman and Gilks 1997), and a component is
	// about √2 times as wide as the posterior.
	length := 1.7 / math.Sqrt(float64(len(c.Root)))
	for j, row := range c.Root {
		normals[j] = length * rng.NormFloat64()
		if step := dot(row, normals); j < p.continuous {
			x[j] += step
		} else {
			x[j] += math.Round(step)
		}
	}
	p.decode(x, parameters)
	return p.LogRatio(parameters)
}
