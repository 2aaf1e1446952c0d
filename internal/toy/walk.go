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

// WalkWithLikelihood does not take the last step, but gives the log of its density at observed, plus a shift.
func WalkWithLikelihood(observed, shift float64) *Staged {
	walk := Walk()
	walk.Likelihood, walk.Stages[2].Run = true, func(x []float64, _ *rand.Rand) []float64 {
		return append(x, shift+distuv.Normal{Mu: x[len(x)-1], Sigma: walkStep}.LogProb(observed))
	}
	return walk
}

// WalkAnswer returns the posterior of a walk's start, in closed form, for a normal prior and an end that is seen with a
// normal error. An error with the sd ε is the Gaussian kernel, but for a factor ε√(2π) in the evidence.
func WalkAnswer(priorMean, priorSD, observed, errorSD float64) Answer {
	noise, prior := 3*walkStep*walkStep+errorSD*errorSD, priorSD*priorSD
	return Answer{
		Evidence: distuv.Normal{Mu: priorMean, Sigma: math.Sqrt(prior + noise)}.Prob(observed),
		Mean:     (priorMean*noise + observed*prior) / (prior + noise),
		SD:       math.Sqrt(prior * noise / (prior + noise)),
	}
}

// WalkEpanechnikov is the mean of the Epanechnikov kernel for a walk from mu, found as a mixture of uniform kernels.
func WalkEpanechnikov(observed, epsilon float64) func(mu float64) float64 {
	return func(mu float64) (mean float64) {
		const n = 40
		for i := range n {
			width := (float64(i) + 0.5) / n
			mean += 2 * width / n * WalkLikelihood(observed, width*epsilon)(mu)
		}
		return mean
	}
}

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
	const n = 20_000
	var mass, first, second float64
	for i := range n {
		x := low + (high-low)*(float64(i)+0.5)/n
		p := prior(x) * likelihood(x) * (high - low) / n
		mass, first, second = mass+p, first+p*x, second+p*x*x
	}
	mean := first / mass
	return Answer{mass, mean, math.Sqrt(second/mass - mean*mean)}
}
