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
	proposal.prepared = proposal.mix(m.Components)
	return proposal
}

// Draw fills parameters and returns log u. A draw outside the prior is not made
// again but gets −Inf, and so the density needs no constant that would have to be estimated.
func (p *Density) Draw(rng *rand.Rand, parameters []float64) (logRatio float64) {
	if rng.Float64() < p.PriorShare {
		prior.Given(p.prior.Marginals).Sample(rng, parameters)
	} else {
		var room point
		x := p.scratch(&room)
		p.sample(p.pick(rng), rng, x)
		p.place(x, parameters)
	}
	return p.LogRatio(parameters)
}

func (p *Density) pick(rng *rand.Rand) *Component {
	return &p.Components[pick(rng, len(p.Components), func(k int) float64 { return p.Components[k].Share })]
}

// pick returns one of n positions by their chances, which sum to 1.
func pick(rng *rand.Rand, n int, chance func(int) float64) (i int) {
	for left := rng.Float64(); i < n-1; i++ {
		if left -= chance(i); left < 0 {
			break
		}
	}
	return i
}

// LogRatio returns log u, the log of the prior's density over the proposal's, or −Inf outside the prior.
func (p *Density) LogRatio(parameters []float64) float64 {
	var room point
	x := p.scratch(&room)
	logPrior := p.locate(parameters, x)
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

// LogPrior returns the log of the prior's density, but for a constant, on the scale on which Step is symmetric.
func (p *Density) LogPrior(parameters []float64) float64 {
	var room point
	return p.locate(parameters, p.scratch(&room))
}

// Step fills parameters with a random step from some others, shaped like one of the
// components. A step and its reverse are equally likely. Choices stay as they are.
func (p *Density) Step(rng *rand.Rand, from, parameters []float64) (logRatio float64) {
	var room, normalRoom point
	x, normals, c := p.scratch(&room), p.scratch(&normalRoom), p.pick(rng)
	p.locate(from, x)
	// 2.38/√d times the posterior's spread (Roberts, Gelman and Gilks 1997), of which a component has about √2.
	length := 1.7 / math.Sqrt(float64(len(c.Root)))
	for j, row := range c.Root {
		normals[j] = length * rng.NormFloat64()
		if step := dot(row, normals); j < p.continuous {
			x[j] += step
		} else {
			x[j] += math.Round(step)
		}
	}
	p.place(x, parameters)
	return p.LogRatio(parameters)
}
