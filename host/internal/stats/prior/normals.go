package prior

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// normalMixture is a mixture of multivariate normals, on each parameter's unbounded scale. An integer is rounded, and
// a choice is independent within a component.
type normalMixture struct {
	axes       []axis
	components []core.Component
}

// axis says how a parameter is represented in a normalMixture. An integer's Scale only holds its bounds.
type axis struct {
	Scale
	whole   bool
	choices []float64
}

// wholeKey is 1 in the spec of an integer that has an earlier posterior as its prior.
const wholeKey = "whole"

func axesOf(specs []core.DistributionSpec) (axes []axis) {
	for _, spec := range specs {
		low, high := bounds(spec)
		axes = append(axes, axis{Scale{low: low, high: high}, spec.Numbers[wholeKey] == 1, spec.Values})
	}
	return axes
}

// Pick draws an index below n from probabilities that sum to 1.
func Pick(rng *rand.Rand, n int, chance func(int) float64) (i int) {
	for left := rng.Float64(); i < n-1; i++ {
		if left -= chance(i); left < 0 {
			break
		}
	}
	return i
}

// centre returns the mean of the next coordinate, given the standardised earlier ones, and its sd.
func centre(c *core.Component, earlier []float64) (mean, sd float64) {
	j := len(earlier)
	return c.Centre[j] + floats.Dot(c.Root[j][:j], earlier), c.Root[j][j]
}

func (m normalMixture) sample(rng *rand.Rand, x []float64) {
	c := &m.components[Pick(rng, len(m.components), func(k int) float64 { return m.components[k].Share })]
	z, choices := make([]float64, 0, len(x)), c.Choices
	for j, a := range m.axes {
		if a.choices != nil {
			x[j], choices = a.choices[Pick(rng, len(a.choices), func(i int) float64 { return choices[0][i] })], choices[1:]
			continue
		}
		mean, sd := centre(c, z)
		value := mean + sd*rng.NormFloat64()
		x[j] = a.From(value)
		if a.whole {
			value = min(max(math.Round(value), a.low), a.high)
			x[j] = value
		}
		z = append(z, (value-mean)/sd)
	}
}

func (m normalMixture) logDensity(x []float64) float64 {
	values, logSlopes := m.coordinates(x)
	if !isFinite(logSlopes) {
		return math.Inf(-1)
	}
	logs, scratch := make([]float64, len(m.components)), make([]float64, 0, len(x))
	for k := range logs {
		logs[k] = m.logComponent(&m.components[k], values, scratch)
	}
	return floats.LogSumExp(logs) + logSlopes
}

// coordinates maps x to the mixture's scales, with a choice's position in place of its value. logSlopes is the log of
// the map's Jacobian, and is not finite outside the support.
func (m normalMixture) coordinates(x []float64) (values []float64, logSlopes float64) {
	values = slices.Clone(x)
	for j, a := range m.axes {
		logSlope, inside := 0.0, x[j] >= a.low && x[j] <= a.high
		if a.choices != nil {
			values[j] = float64(slices.Index(a.choices, x[j]))
			inside = values[j] >= 0
		} else if !a.whole {
			values[j], logSlope = a.To(x[j])
		}
		logSlopes += logSlope
		if !inside {
			return nil, math.NaN()
		}
	}
	return values, logSlopes
}

// logComponent returns the log of a component's density times its share. z is scratch space.
func (m normalMixture) logComponent(c *core.Component, values, z []float64) float64 {
	log, choices := math.Log(c.Share), c.Choices
	for j, a := range m.axes {
		if a.choices != nil {
			log, choices = log+math.Log(choices[0][int(values[j])]), choices[1:]
			continue
		}
		mean, sd := centre(c, z)
		law := distuv.Normal{Mu: mean, Sigma: sd}
		z = append(z, (values[j]-mean)/sd)
		if !a.whole {
			log += law.LogProb(values[j])
			continue
		}
		below, above := 0.0, 1.0
		if values[j] > a.low {
			below = law.CDF(values[j] - 0.5)
		}
		if values[j] < a.high {
			above = law.CDF(values[j] + 0.5)
		}
		log += math.Log(above - below)
	}
	return log
}
