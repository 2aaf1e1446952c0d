package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// builder makes a sample, one draw at a time.
type builder struct {
	core.Sample
	// sums accumulates the weights, and plain the squared weights that plain ABC would have given.
	sums, plain sums
}

func newBuilder(tolerance core.Tolerance, draws int64, parameters int) *builder {
	return &builder{Sample: core.Sample{Tolerance: tolerance, Draws: draws, Parameters: make([][]float64, parameters)}}
}

// add takes in a draw, unless its weight is zero. logFactor is added to the log of the weight.
func (b *builder) add(copies []core.Completion, parameters []float64, logFactor float64) {
	logWeight, distance := Weigh(b.Tolerance, copies)
	if logWeight += logFactor; math.IsInf(logWeight, -1) {
		return
	}
	b.Index, b.Distance = append(b.Index, copies[0].Draw), append(b.Distance, distance)
	b.LogWeight = append(b.LogWeight, logWeight)
	for j, value := range parameters {
		b.Parameters[j] = append(b.Parameters[j], value)
	}
	b.sums.add(logWeight)
	b.PlainSquare = append(b.PlainSquare, plainSquare(b.Tolerance, copies))
	b.plain.add(b.PlainSquare[b.Len()-1])
}

// finish returns the sample, with the errors of independent draws. The evidence is the mean
// weight (the paper's equation 2), whose relative standard error is √(1/ESS − 1/N).
func (b *builder) finish() *core.Sample {
	var v variance
	b.Weight = make([]float64, b.Len())
	logTotal := b.sums.logTotal()
	for i, logWeight := range b.LogWeight {
		b.Weight[i] = math.Exp(logWeight-b.sums.shift) / b.sums.weights
		b.PlainSquare[i] = math.Exp(b.PlainSquare[i] - 2*logTotal) // it was a log until now
		v.add(b.Weight[i])
	}
	b.ESS, b.PlainESS = b.sums.ess(), math.Exp(2*b.sums.logTotal()-b.plain.logTotal())
	b.LogEvidence, b.Error = math.Inf(-1), IndependentError
	if n := float64(b.Draws); b.Len() > 0 {
		b.LogEvidence, b.EvidenceError = b.sums.logTotal()-math.Log(n), math.Sqrt(max(v.sum-1/n, 0))*v.tFactor()
	}
	return &b.Sample
}

// EvidenceCorrelation estimates the correlation between the evidences of two samples of independent draws, where draws
// with the same number may have shared their random numbers.
func EvidenceCorrelation(a, b *core.Sample) float64 {
	covariance := func(a, b *core.Sample) (sum float64) {
		// Over the draws that both have, this is the sum of (wa − 1/Na)·(wb − 1/Nb).
		first, end := max(a.First, b.First), min(a.First+a.Draws, b.First+b.Draws)
		for _, pair := range [][2]*core.Sample{{a, b}, {b, a}} {
			own, other := pair[0], pair[1]
			for i, draw := range own.Index {
				if draw < first || draw >= end {
					continue
				}
				sum -= own.Weight[i] / float64(other.Draws)
				if j, shared := slices.BinarySearch(other.Index, draw); shared {
					sum += own.Weight[i] * other.Weight[j] / 2
				}
			}
		}
		return sum + float64(max(end-first, 0))/float64(a.Draws)/float64(b.Draws)
	}
	if product := covariance(a, a) * covariance(b, b); product > 0 {
		return covariance(a, b) / math.Sqrt(product)
	}
	return 0
}

// IndependentError returns the standard error of a sum of independent terms whose mean is 0.
func IndependentError(terms []float64) float64 {
	var v variance
	for _, term := range terms {
		v.add(term)
	}
	return math.Sqrt(v.sum) * v.tFactor()
}

// variance is a sum of squared terms.
type variance struct{ sum, squares float64 }

func (v *variance) add(term float64) {
	v.sum += term * term
	v.squares += term * term * term * term
}

// tFactor widens a standard error whose variance rests on a few terms. It is the ratio of Student's 97.5% point to
// the normal's, to first order, with (Σv)²/Σv² degrees of freedom (Satterthwaite 1946).
func (v *variance) tFactor() float64 {
	if !(v.squares > 0) || math.IsInf(v.squares, 1) {
		return 1
	}
	return 1 + (1.96*1.96+1)/4*v.squares/v.sum/v.sum
}

// Resample returns n rows, in order, by systematic resampling with weights that sum to 1.
func Resample(weights []float64, n int) (rows []int) {
	reached := 0.0
	for i, weight := range weights {
		for reached += weight; len(rows) < n && reached*float64(n) >= float64(len(rows))+0.5; {
			rows = append(rows, i)
		}
	}
	return rows
}

// SomeRows returns at most so many rows of a sample, with weights under which they stand for it. They are from its
// start, so that little of the store has to be read.
func SomeRows(sample *core.Sample, most int) (rows []int, weights []float64) {
	n := 0
	for sum, squares := 0.0, 0.0; n < sample.Len() && (n < most || !(sum*sum > squares*float64(most)/2)); n++ {
		sum, squares = sum+sample.Weight[n], squares+sample.Weight[n]*sample.Weight[n]
	}
	shares := floats.ScaleTo(make([]float64, n), 1/floats.Sum(sample.Weight[:n]), sample.Weight[:n])
	if n <= most {
		for row := range n {
			rows = append(rows, row)
		}
		return rows, shares
	}
	for _, row := range Resample(shares, most) {
		if len(rows) == 0 || rows[len(rows)-1] != row {
			rows, weights = append(rows, row), append(weights, 0)
		}
		weights[len(weights)-1] += 1 / float64(most)
	}
	return rows, weights
}
