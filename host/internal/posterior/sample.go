package posterior

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
)

// Sample is the draws of positive weight, in draw order, by column.
type Sample struct {
	// Draws counts those of weight zero too.
	Draws int64
	Tolerance
	// LogEvidence is −Inf without an acceptance. EvidenceError is the relative standard error.
	LogEvidence, EvidenceError float64

	Index      []int64
	Parameters [][]float64
	// Distance is the least among a draw's copies.
	Distance  []float64
	LogWeight []float64

	sums sums
	// plain sums the squared weights of plain ABC.
	plain sums
}

// add takes in a draw, unless its weight is zero. logFactor is added to the log of the weight.
func (s *Sample) add(copies []draw.Ending, parameters []float64, logFactor float64) {
	logWeight, distance := s.Weigh(copies)
	if logWeight += logFactor; math.IsInf(logWeight, -1) {
		return
	}
	s.Index, s.Distance, s.LogWeight = append(s.Index, copies[0].Draw), append(s.Distance, distance), append(s.LogWeight, logWeight)
	for j, value := range parameters {
		s.Parameters[j] = append(s.Parameters[j], value)
	}
	s.sums.add(logWeight)
	s.plain.add(s.plainSquare(copies))
}

// Len returns the number of accepted draws.
func (s *Sample) Len() int { return len(s.Index) }

// ESS returns the effective sample size.
func (s *Sample) ESS() float64 { return s.sums.ess() }

// PlainESS estimates the ESS that plain ABC would get from the same draws.
func (s *Sample) PlainESS() float64 { return math.Exp(2*s.sums.logTotal() - s.plain.logTotal()) }

// Weights returns the weights, scaled to sum to 1.
func (s *Sample) Weights() []float64 {
	weights := make([]float64, s.Len())
	for i, logWeight := range s.LogWeight {
		weights[i] = math.Exp(logWeight-s.sums.shift) / s.sums.weights
	}
	return weights
}

// evidence returns the log of the mean weight (the paper's equation 2), and that
// mean's relative standard error, √(1/ESS − 1/N), widened.
func (s *Sample) evidence() (logEvidence, relativeError float64) {
	if s.Len() == 0 {
		return math.Inf(-1), 0
	}
	var v variance
	for _, weight := range s.Weights() {
		v.add(weight)
	}
	n := float64(s.Draws)
	return s.sums.logTotal() - math.Log(n), math.Sqrt(max(v.sum-1/n, 0)) * v.widening()
}

// variance is a sum of squared terms.
type variance struct{ sum, squares float64 }

func (v *variance) add(term float64) {
	v.sum += term * term
	v.squares += term * term * term * term
}

// widening allows for the variance being itself unsure when a few terms carry it. It
// is Student's 97.5% point over the normal's, to first order, with (Σv)²/Σv² degrees
// of freedom (Satterthwaite 1946).
func (v *variance) widening() float64 {
	if !(v.squares > 0) || math.IsInf(v.squares, 1) {
		return 1
	}
	return 1 + (1.96*1.96+1)/4*v.squares/v.sum/v.sum
}

// Marginal describes the posterior of one parameter.
type Marginal struct {
	Mean float64 `json:"mean"`
	// MeanSE is the Monte Carlo error of Mean, √Σw²(x − mean)² by the delta method, widened.
	MeanSE float64 `json:"mean_se"`
	SD     float64 `json:"sd"`
	Q025   float64 `json:"q025"`
	Q500   float64 `json:"q500"`
	Q975   float64 `json:"q975"`
}

// Describe returns the marginal of values under weights that sum to 1.
func Describe(values, weights []float64) Marginal {
	quantiles := Quantiles(values, weights, 0.025, 0.5, 0.975)
	m := Marginal{Q025: quantiles[0], Q500: quantiles[1], Q975: quantiles[2]}
	// Centring first keeps a constant exactly constant.
	offset := 0.0
	for i, x := range values {
		offset += weights[i] * (x - m.Q500)
	}
	m.Mean = m.Q500 + offset
	var ofMean variance
	for i, x := range values {
		m.SD += weights[i] * (x - m.Mean) * (x - m.Mean)
		ofMean.add(weights[i] * (x - m.Mean))
	}
	m.SD, m.MeanSE = math.Sqrt(m.SD), math.Sqrt(ofMean.sum)*ofMean.widening()
	return m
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
