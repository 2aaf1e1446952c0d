// Package distance measures how far simulated summaries are from the observed
// ones.
package distance

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Kinds lists the names that a metric's Kind may take; the first is the default.
var Kinds = []string{"l2", "l1", "max"}

// To returns the distance of summaries, which are as many as the observed ones.
// It is NaN if any summary that is used is NaN.
func To(m *core.Metric, summaries []float64) float64 { return norm(m, summaries, false) }

// SoFar is To without the summaries that are NaN. No values in their place could give a smaller distance.
func SoFar(m *core.Metric, summaries []float64) float64 { return norm(m, summaries, true) }

func norm(m *core.Metric, summaries []float64, skipsNaN bool) float64 {
	var sum, squares, largest float64
	for i, observed := range m.Observed {
		if m.IsLeftOut(i) || skipsNaN && math.IsNaN(summaries[i]) {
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
