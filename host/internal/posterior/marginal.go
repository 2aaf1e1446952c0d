package posterior

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Marginal describes the posterior of one parameter.
type Marginal struct {
	Mean float64 `json:"mean"`
	// MeanSE is the Monte Carlo error of Mean.
	MeanSE float64 `json:"mean_se"`
	SD     float64 `json:"sd"`
	Q025   float64 `json:"q025"`
	Q500   float64 `json:"q500"`
	Q975   float64 `json:"q975"`
}

// Marginal describes a parameter. The sample must not be empty.
func (s *Sample) Marginal(parameter int) Marginal {
	weights := s.Weights()
	m := Describe(s.Parameters[parameter], weights)
	m.MeanSE = s.meanError(s.Parameters[parameter], weights, m.Mean)
	return m
}

// meanError is by the delta method.
func (s *Sample) meanError(values, weights []float64, mean float64) float64 {
	terms := make([]float64, len(values))
	for i, x := range values {
		terms[i] = weights[i] * (x - mean)
	}
	return s.Error(terms)
}

// Describe returns the marginal of values under weights that sum to 1, but for its MeanSE.
func Describe(values, weights []float64) Marginal {
	quantiles := Quantiles(values, weights, 0.025, 0.5, 0.975)
	m := Marginal{Q025: quantiles[0], Q500: quantiles[1], Q975: quantiles[2]}
	m.Mean, m.SD = moments(values, weights, m.Q500)
	return m
}

// moments goes from one of the values, which keeps a constant exactly constant.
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

// Quantiles returns, for each of the increasing shares, the least value that has
// so much of the weight at or below it.
func Quantiles(values, weights []float64, shares ...float64) []float64 {
	type point struct{ value, weight float64 }
	points := make([]point, len(values))
	for i := range points {
		points[i] = point{values[i], weights[i]}
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.value, b.value) })
	quantiles := make([]float64, len(shares))
	total, i, below := floats.Sum(weights), 0, points[0].weight
	for k, share := range shares {
		for below < share*total*(1-1e-12) && i+1 < len(points) {
			i++
			below += points[i].weight
		}
		quantiles[k] = points[i].value
	}
	return quantiles
}
