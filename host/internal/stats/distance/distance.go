// Package distance measures how far simulated summaries are from the observed
// ones.
package distance

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"gonum.org/v1/gonum/floats"
)

// Kinds lists the names that a metric's Kind may take; the first is the default.
var Kinds = []string{"l2", "l1", "max"}

// To returns the distance of summaries, which are as many as the observed ones.
// It is NaN if one that is used is.
func To(m *core.Metric, summaries []float64) float64 {
	var sum, squares, largest float64
	for i, observed := range m.Observed {
		if m.LeftOut != nil && m.LeftOut[i] {
			continue
		}
		difference := math.Abs(summaries[i] - observed)
		if m.Scale != nil {
			difference /= m.Scale[i]
		}
		sum += difference
		squares += float64(difference * difference) // not fused, to be the same on every machine
		largest = max(largest, difference)
	}
	switch m.Kind {
	case "l1":
		return sum
	case "max":
		return largest
	default:
		return math.Sqrt(squares)
	}
}

// MAD returns each summary's median absolute deviation from its median. Where most
// values are equal it takes the mean one, and where that fails too, 1.
func MAD(summaries [][]float64, weights []float64, width int) []float64 {
	spreads, column := make([]float64, width), make([]float64, len(summaries))
	for j := range spreads {
		if spreads[j] = 1; len(summaries) == 0 {
			continue
		}
		for i := range column {
			column[i] = summaries[i][j]
		}
		if floats.HasNaN(column) { // only one that is left out can be
			continue
		}
		median, sum, total := posterior.Quantiles(column, weights, 0.5)[0], 0.0, 0.0
		for i := range column {
			column[i] = math.Abs(column[i] - median)
			sum, total = sum+weights[i]*column[i], total+weights[i]
		}
		for _, spread := range []float64{sum / total, posterior.Quantiles(column, weights, 0.5)[0]} {
			if spread > 0 && !math.IsInf(spread, 1) {
				spreads[j] = spread
			}
		}
	}
	return spreads
}
