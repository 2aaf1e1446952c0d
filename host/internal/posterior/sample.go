package posterior

import (
	"math"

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
	// chains is nil if the draws are independent.
	chains *chains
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
func (s *Sample) ESS() float64 {
	if s.chains != nil {
		return s.chains.ess
	}
	return s.sums.ess()
}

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

// Error returns the standard error of a sum that has a term for each row and the mean 0.
// For independent draws it is the root of the sum of squares, widened.
func (s *Sample) Error(terms []float64) float64 {
	if s.chains != nil {
		return s.chains.error(terms)
	}
	var v variance
	for _, term := range terms {
		v.add(term)
	}
	return math.Sqrt(v.sum) * v.widening()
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
