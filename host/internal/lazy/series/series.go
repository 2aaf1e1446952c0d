// Package series makes pauses for a model that hands over its summaries as it goes. It chooses the marks, which are
// numbers of summaries to pause after, and computes their statistics from the summaries so far and the data.
//
// The summaries so far are in the data's order, with NaN for those that are yet to come.
package series

import (
	"fmt"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
)

// A series has at most mostMarks marks, and statistics for at most the first mostColumns columns of the data.
const mostMarks, mostColumns = 12, 4

// Marks returns the pauses of a series of n summaries, given the number of the data's columns. They are closer together
// early on, where stopping saves most.
func Marks(n, columns int) (pauses []core.Pause) {
	statistics := []string{"distance", "last", "mean"}
	for c := 2; c <= min(columns, mostColumns); c++ {
		statistics = append(statistics, fmt.Sprint("last", c), fmt.Sprint("mean", c))
	}
	rows, row := n/columns, 0
	for k := 1.0; k <= mostMarks; k++ {
		if row = max(row+1, int(float64(rows)*math.Pow(k/(mostMarks+1), 1.5))); row < rows {
			pauses = append(pauses, core.Pause{Name: fmt.Sprint("after", row*columns), Statistics: statistics,
				Mark: row * columns})
		}
	}
	return pauses
}

// Stride returns how many columns of the data a series goes across before it comes back to the first. Parts that have
// a value for each column are rows. Other parts follow the data's order, one column after another.
func Stride(partSize, columns int) int {
	if partSize == columns {
		return columns
	}
	return 1
}

// Position returns where value i of a series stands among n summaries.
func Position(i, n, stride int) int { return i%stride*(n/stride) + i/stride }

// Arrange fills summaries with the first values of a series.
func Arrange(summaries, values []float64, stride int) {
	for k := range summaries {
		summaries[k] = math.NaN()
	}
	for i, value := range values {
		summaries[Position(i, len(summaries), stride)] = value
	}
}

// InOrder returns the values of a whole series in the data's order.
func InOrder(values []float64, partSize, columns int) []float64 {
	stride := Stride(partSize, columns)
	if stride == 1 || len(values)%stride != 0 {
		return values
	}
	summaries := make([]float64, len(values))
	Arrange(summaries, values, stride)
	return summaries
}

// Data is what a series is compared with. Noise may be nil.
type Data struct {
	Metric  core.Metric
	Noise   *noise.Model
	Columns int
}

// Distance returns the least distance that a simulation can end with, given its summaries so far. Under noise, that is
// minus the log of the best likelihood that is still possible.
func (d *Data) Distance(parameters, summaries []float64) float64 {
	if d.Noise != nil {
		return -d.Noise.BestPossible(parameters, summaries)
	}
	return distance.SoFar(&d.Metric, summaries)
}

// Statistics appends the statistics of a mark: the distance so far, and for each column its last value and its mean
// over the stretch, which is the number of summaries since the mark before. Summaries that the metric leaves out are
// skipped.
func (d *Data) Statistics(statistics, parameters, summaries []float64, stretch int) []float64 {
	statistics = append(statistics, d.Distance(parameters, summaries))
	rows := len(summaries) / d.Columns
	for c := range min(d.Columns, mostColumns) {
		last, sum, n := math.NaN(), 0.0, 0
		for k := (c+1)*rows - 1; k >= c*rows && n*d.Columns < stretch; k-- {
			if math.IsNaN(summaries[k]) || d.Metric.IsLeftOut(k) {
				continue
			}
			if sum, n = sum+summaries[k], n+1; n == 1 {
				last = summaries[k]
			}
		}
		statistics = append(statistics, last, sum/float64(n))
	}
	return statistics
}

// Restate gives a completed simulation's row the statistics that its marks would have had with these data.
func (d *Data) Restate(layout core.Layout, row, summaries []float64, stride int) {
	values, soFar := make([]float64, len(summaries)), make([]float64, len(summaries))
	for i := range values {
		values[i] = summaries[Position(i, len(summaries), stride)]
	}
	for pause, p := range layout.Pauses {
		if first := layout.First(pause); p.Mark > 0 && !math.IsNaN(row[first]) {
			Arrange(soFar, values[:p.Mark], stride)
			// Appending to the row's beginning overwrites the mark's statistics in place.
			d.Statistics(row[:first], row[:layout.LogRatio()], soFar, p.Mark-layout.Pauses[pause-1].Mark)
		}
	}
}
