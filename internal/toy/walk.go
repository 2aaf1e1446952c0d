package toy

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Walk takes three normal steps from its one parameter: a cheap one, a costly
// one, and a last that is nearly free. So it pays to stop early and to split late.
func Walk() *Staged {
	step := func(x []float64, rng *rand.Rand) []float64 { return append(x, x[len(x)-1]+walkStep*rng.NormFloat64()) }
	return &Staged{Stages: []Stage{
		{Pause: "early", Values: []string{"x"}, Cost: 1e-3, Run: step},
		{Pause: "late", Values: []string{"x"}, Cost: 20e-3, Run: step},
		{Values: []string{"y"}, Cost: 0.2e-3, Run: step},
	}}
}

const walkStep = 0.5

// WalkLikelihood is the chance that a walk from mu ends within epsilon of observed.
func WalkLikelihood(observed, epsilon float64) func(mu float64) float64 {
	return func(mu float64) float64 { return Within(observed, epsilon, mu, walkStep*math.Sqrt(3)) }
}

// Within is the chance that a normal variable is within epsilon of observed.
func Within(observed, epsilon, mean, sd float64) float64 {
	end := distuv.Normal{Mu: mean, Sigma: sd}
	return end.CDF(observed+epsilon) - end.CDF(observed-epsilon)
}

// Answer is an exact posterior of one parameter.
type Answer struct{ Evidence, Mean, SD float64 }

// Integrate returns the answer for a prior density on [low, high], by the midpoint rule.
func Integrate(low, high float64, prior, likelihood func(float64) float64) Answer {
	const n = 200_000
	var mass, first, second float64
	for i := range n {
		x := low + (high-low)*(float64(i)+0.5)/n
		p := prior(x) * likelihood(x) * (high - low) / n
		mass, first, second = mass+p, first+p*x, second+p*x*x
	}
	mean := first / mass
	return Answer{mass, mean, math.Sqrt(second/mass - mean*mean)}
}
