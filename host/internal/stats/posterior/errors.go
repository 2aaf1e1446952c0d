package posterior

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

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
