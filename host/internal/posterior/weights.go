// Package posterior turns the endings of draws into a weighted sample, and the
// sample into estimates with their errors. Weights are made and summed here
// only. It does no I/O and imports only draw.
package posterior

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
)

// weigh is steps 5 and 6 of the paper's algorithm 3. It returns the log of a
// draw's weight, which is u·L/A summed over its copies, and the least distance.
func weigh(copies []draw.Ending, epsilon float64) (logWeight, distance float64) {
	sum, distance := 0.0, math.Inf(1)
	for i := range copies {
		distance = min(distance, copies[i].Distance)
		if copies[i].Distance <= epsilon {
			sum += 1 / copies[i].Survival
		}
	}
	if sum == 0 {
		return math.Inf(-1), distance
	}
	return copies[0].LogRatio + math.Log(sum), distance
}

// sums holds the first two moments of weights, in units of exp(shift), so that
// none overflows.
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
