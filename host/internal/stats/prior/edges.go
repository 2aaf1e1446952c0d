package prior

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// A vague prior such as gamma(0.01, 0.01) has much of its mass nearer to an edge than a float can tell. Draws would
// round to the edge, where the density is infinite and no weight can be made. So the mass within a tiny distance of
// such an edge is spread evenly over the log of the distance, down to a thousandth of it. No model can tell that apart.
const (
	nearZero, nearOne = 1e-250, 1e-11
	edgeRatio         = 1e-3
)

// steep is a distribution whose density is infinite at 0 or at 1. atZero and atOne are its masses within nearZero of 0
// and within nearOne of 1.
type steep struct {
	continuous
	atZero, atOne float64
}

// withEdges returns a distribution as it is, unless it has a noticeable mass at an edge. hasOne says that it ends at 1.
func withEdges(c continuous, hasOne bool) Distribution {
	const noticeable = 1e-9
	s := steep{continuous: c}
	if c.low == 0 {
		if mass := c.law.CDF(nearZero) / c.mass; mass > noticeable {
			s.atZero = mass
		}
	}
	if hasOne && c.high == 1 {
		if mass := (1 - c.law.CDF(1-nearOne)) / c.mass; mass > noticeable {
			s.atOne = mass
		}
	}
	if s.atZero+s.atOne == 0 {
		return c
	}
	return s
}

func (s steep) Sample(rng *rand.Rand) float64 {
	x := s.continuous.Sample(rng)
	if s.atZero > 0 && x < nearZero {
		return nearZero * math.Pow(edgeRatio, rng.Float64())
	} else if s.atOne > 0 && 1-x < nearOne {
		return 1 - nearOne*math.Pow(edgeRatio, rng.Float64())
	}
	return x
}

func (s steep) LogDensity(x float64) float64 {
	mass, distance, near := s.atZero, x, nearZero
	if s.atOne > 0 && x > 0.5 {
		mass, distance, near = s.atOne, 1-x, nearOne
	}
	switch {
	case mass == 0 || distance >= near:
		return s.continuous.LogDensity(x)
	case distance < 0.99*near*edgeRatio: // allowing for rounding near 1
		return math.Inf(-1)
	}
	return math.Log(mass / -math.Log(edgeRatio) / distance)
}

// smallBeta draws from a beta distribution whose gamma variables would underflow, through their logs.
func smallBeta(a, b float64, rng *rand.Rand) float64 {
	logGamma := func(shape float64) float64 {
		return math.Log(distuv.Gamma{Alpha: shape + 1, Beta: 1, Src: rng}.Rand()) - rng.ExpFloat64()/shape
	}
	return 1 / (1 + math.Exp(logGamma(b)-logGamma(a)))
}
