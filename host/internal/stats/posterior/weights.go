// Package posterior turns completed draws into a weighted sample, and the sample into estimates with their errors.
// No other package computes weights.
package posterior

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Weigh is steps 5 and 6 of the paper's algorithm 3. It returns the log of a draw's
// weight, which is u·L/A summed over its copies, and the least distance.
func Weigh(t core.Tolerance, copies []core.Completion) (logWeight, distance float64) {
	distance = copies[0].Distance
	for i := range copies {
		distance = min(distance, copies[i].Distance)
	}
	peak, sum := t.Log(distance), 0.0
	if math.IsInf(peak, -1) {
		return peak, distance
	}
	for i := range copies {
		if below := t.Log(copies[i].Distance) - peak; below == 0 {
			sum += 1 / copies[i].Survival
		} else if below > -core.Negligible {
			sum += math.Exp(below) / copies[i].Survival
		}
	}
	return copies[0].LogRatio + peak + math.Log(sum), distance
}

// plainSquare returns the log of an unbiased estimate of the squared weight that
// plain ABC would have given a draw: u²·L²/A summed over its copies.
func plainSquare(t core.Tolerance, copies []core.Completion) float64 {
	var s sums
	for i := range copies {
		s.add(2*(copies[i].LogRatio+t.Log(copies[i].Distance)) - math.Log(copies[i].Survival))
	}
	return s.logTotal()
}

// sums holds the sum of the weights and of their squares, in units of exp(shift) so that neither overflows.
type sums struct{ shift, weights, squares float64 }

func (s *sums) add(logWeight float64) {
	if math.IsInf(logWeight, -1) {
		return
	}
	if s.weights == 0 {
		s.shift = logWeight
	} else if logWeight > s.shift {
		scale := math.Exp(s.shift - logWeight)
		s.shift, s.weights, s.squares = logWeight, s.weights*scale, s.squares*scale*scale
	}
	weight := math.Exp(logWeight - s.shift)
	s.weights += weight
	s.squares += weight * weight
}

func (s *sums) logTotal() float64 { return s.shift + math.Log(s.weights) }

// ess is the effective sample size, (Σw)²/Σw² (Liu 1996).
func (s *sums) ess() float64 {
	if s.weights == 0 {
		return 0
	}
	return s.weights * s.weights / s.squares
}
