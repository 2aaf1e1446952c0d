package prior

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"
)

// Distribution is the law of one parameter.
type Distribution interface {
	Sample(rng *rand.Rand) float64
	// LogDensity is the log of a probability if the distribution is discrete.
	LogDensity(x float64) float64
	// Bounds are the least and the greatest value; they may be infinite.
	Bounds() (low, high float64)
	Discrete() bool
}

// law is what a continuous family must provide. gonum's distuv types do.
type law interface {
	LogProb(x float64) float64
	CDF(x float64) float64
	Quantile(p float64) float64
}

// continuous is a law truncated to [low, high]. The law has the probability mass in that range, and below under it.
// draw samples the law without the truncation.
type continuous struct {
	law         law
	draw        func(rng *rand.Rand) float64
	low, high   float64
	below, mass float64
}

func (c continuous) Sample(rng *rand.Rand) float64 {
	if c.mass < 0.1 { // rejection would be slow
		return min(max(c.law.Quantile(c.below+c.mass*rng.Float64()), c.low), c.high)
	}
	for {
		if x := c.draw(rng); x >= c.low && x <= c.high {
			return x
		}
	}
}

func (c continuous) LogDensity(x float64) float64 {
	if x < c.low || x > c.high {
		return math.Inf(-1)
	}
	return c.law.LogProb(x) - math.Log(c.mass)
}

func (c continuous) Bounds() (low, high float64) { return c.low, c.high }
func (continuous) Discrete() bool                { return false }

type logUniform struct{ logLow, logWidth float64 }

func (l logUniform) LogProb(x float64) float64  { return -math.Log(x * l.logWidth) }
func (l logUniform) CDF(x float64) float64      { return (math.Log(x) - l.logLow) / l.logWidth }
func (l logUniform) Quantile(p float64) float64 { return math.Exp(l.logLow + p*l.logWidth) }

// integers is uniform on low, low+1, …, high.
type integers struct{ low, high float64 }

func (d integers) Sample(rng *rand.Rand) float64 {
	return d.low + float64(rng.Int64N(int64(d.high-d.low)+1))
}

func (d integers) LogDensity(x float64) float64 {
	if x < d.low || x > d.high || x != math.Trunc(x) {
		return math.Inf(-1)
	}
	return -math.Log(d.high - d.low + 1)
}

func (d integers) Bounds() (low, high float64) { return d.low, d.high }
func (integers) Discrete() bool                { return true }

// choice has distinct values, each of positive probability.
type choice struct{ values, probabilities, cumulative []float64 }

// Constant returns the distribution that always gives value.
func Constant(value float64) Distribution {
	return choice{[]float64{value}, []float64{1}, []float64{1}}
}

// IsConstant says whether a distribution has only one value.
func IsConstant(d Distribution) bool {
	low, high := d.Bounds()
	return low == high
}

// Choices returns the values of a choice, and nil for any other distribution.
func Choices(d Distribution) []float64 {
	if e, isEstimate := d.(estimate); isEstimate {
		return e.choices
	}
	listed, _ := d.(choice)
	return listed.values
}

func (c choice) Sample(rng *rand.Rand) float64 {
	if len(c.values) == 1 {
		return c.values[0]
	}
	return c.values[sort.SearchFloat64s(c.cumulative[:len(c.values)-1], rng.Float64())]
}

func (c choice) LogDensity(x float64) float64 {
	if i := slices.Index(c.values, x); i >= 0 {
		return math.Log(c.probabilities[i])
	}
	return math.Inf(-1)
}

func (c choice) Bounds() (low, high float64) { return slices.Min(c.values), slices.Max(c.values) }
func (choice) Discrete() bool                { return true }

// NormalScore returns the normal quantile of a distribution's share below x, within ±8. It is 0 for a discrete one.
func NormalScore(d Distribution, x float64) float64 {
	share := 0.5
	if s, isSteep := d.(steep); isSteep {
		d = s.continuous
	}
	if c, isContinuous := d.(continuous); isContinuous {
		share = (c.law.CDF(x) - c.below) / c.mass
	} else if e, isEstimate := d.(estimate); isEstimate && !e.discrete {
		return e.normalScore(x)
	}
	return distuv.UnitNormal.Quantile(min(max(share, 1e-15), 1-1e-15))
}

// Uncovered returns the share of a prior that a proposal can never draw.
func Uncovered(prior, proposal Distribution) float64 {
	low, high := proposal.Bounds()
	covered := 0.0
	listed, isListed := prior.(choice)
	if !isListed {
		listed, isListed = proposal.(choice)
	}
	if s, isSteep := prior.(steep); isSteep {
		prior = s.continuous
	}
	switch p := prior.(type) {
	case continuous:
		if low <= p.low && high >= p.high {
			return 0
		}
		if low < p.high && high > p.low {
			covered = (p.law.CDF(min(high, p.high)) - p.law.CDF(max(low, p.low))) / p.mass
		}
	case integers:
		if !isListed {
			covered = (min(high, p.high) - max(low, p.low) + 1) / (p.high - p.low + 1)
		}
	}
	for _, value := range listed.values {
		if !math.IsInf(proposal.LogDensity(value), -1) {
			covered += math.Exp(prior.LogDensity(value))
		}
	}
	return 1 - max(covered, 0)
}

// isFinite uses that x − x is NaN exactly when x is infinite or NaN.
func isFinite(x float64) bool { return !math.IsNaN(x - x) }
