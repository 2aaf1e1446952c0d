package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Marginals describes each parameter of a sample that is not empty.
func Marginals(s *core.Sample) (marginals []core.Marginal) {
	for _, values := range s.Parameters {
		m := Describe(values, s.Weight)
		m.MeanSE = meanError(s, values, m.Mean)
		marginals = append(marginals, m)
	}
	return marginals
}

// meanError is the standard error of a weighted mean, by the delta method.
func meanError(s *core.Sample, values []float64, mean float64) float64 {
	terms := make([]float64, len(values))
	for i, x := range values {
		terms[i] = s.Weight[i] * (x - mean)
	}
	return s.Error(terms)
}

// Describe returns the marginal of values under weights that sum to 1. It leaves MeanSE unset.
func Describe(values, weights []float64) core.Marginal {
	quantiles := Quantiles(values, weights, 0.025, 0.5, 0.975)
	m := core.Marginal{Q025: quantiles[0], Q500: quantiles[1], Q975: quantiles[2]}
	m.Mean, m.SD = moments(values, weights, m.Q500)
	return m
}

// moments returns the weighted mean and standard deviation. It centres on origin, one of the values, so that a
// constant has exactly its own value as its mean and exactly 0 as its deviation.
func moments(values, weights []float64, origin float64) (mean, sd float64) {
	for i, x := range values {
		mean += weights[i] * (x - origin)
	}
	mean += origin
	for i, x := range values {
		sd += weights[i] * (x - mean) * (x - mean)
	}
	return mean, math.Sqrt(sd)
}

// Quantiles returns, for each share, the least value with at least that share of the weight at or below it.
func Quantiles(values, weights []float64, shares ...float64) []float64 {
	values, weights = slices.Clone(values), slices.Clone(weights)
	stat.SortWeighted(values, weights)
	quantiles := make([]float64, len(shares))
	for k, share := range shares {
		// Rounding must neither move a tie nor ask for more weight than there is.
		quantiles[k] = stat.Quantile(min(share*(1-1e-12), 1-1e-8), stat.Empirical, values, weights)
	}
	return quantiles
}
