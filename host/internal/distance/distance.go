// Package distance measures how far simulated summaries are from the observed
// ones. It imports nothing of the project.
package distance

import "math"

// Kinds lists the names that Metric.Kind may take; the first is the default.
var Kinds = []string{"l2", "l1", "max"}

// Metric is a norm of the differences from Observed, each divided by its Scale.
type Metric struct {
	Kind     string    `json:"kind"`
	Observed []float64 `json:"observed"`
	// Scale is nil, or as long as Observed.
	Scale []float64 `json:"scale,omitempty"`
}

// To returns the distance of summaries, which are as many as the observed ones.
// It is NaN if one of them is.
func (m *Metric) To(summaries []float64) float64 {
	var sum, squares, largest float64
	for i, observed := range m.Observed {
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
