package posterior

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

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

// SomeRows returns a subsample of up to most rows, with weights under which they stand for the whole sample. The rows
// are from its start, so that little of the store has to be read.
func SomeRows(sample *core.Sample, most int) (rows []int, weights []float64) {
	// The first n rows are no fewer than most, and have an ESS of over half that, unless the sample ends first.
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
