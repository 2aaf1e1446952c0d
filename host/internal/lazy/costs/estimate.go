package costs

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// timing is the time that one simulation spent in one stage.
type timing struct {
	parameters      []float64
	seconds, weight float64
}

// Estimate returns a short formula for the cost of each stage that the timed traces have been through, or nil if there
// are no traces.
func Estimate(traces []core.Trace, layout core.Layout) (sources map[string]string) {
	if len(traces) == 0 {
		return nil
	}
	stages, means := make([][]timing, len(layout.Pauses)), make([]float64, len(layout.Pauses))
	for _, trace := range traces {
		end := trace.Cost
		for pause, begin := range slices.Backward(trace.CostAt) {
			t := timing{trace.Row, 0, 1 / trace.Survival}
			if !math.IsNaN(begin) {
				t.seconds, end = end-begin, begin
			}
			stages[pause] = append(stages[pause], t)
		}
	}
	for pause, timings := range stages {
		trim(timings)
		means[pause] = mean(timings)
	}
	sources = map[string]string{}
	for pause, timings := range stages {
		depth := 0
		if means[pause] > 0.1*floats.Sum(means) { // a formula is worth reading only for a large stage
			depth = 2
		}
		if means[pause] > 0 || pause == core.Start {
			sources[layout.Pauses[pause].Name] = describe(timings, layout.Parameters, depth)
		}
	}
	return sources
}

// trim caps the slowest twentieth, since a process's first simulation may have had to load or compile something.
func trim(timings []timing) {
	var sorted []float64
	for _, t := range timings {
		if t.seconds > 0 {
			sorted = append(sorted, t.seconds)
		}
	}
	if slices.Sort(sorted); len(sorted) > 0 {
		for i := range timings {
			timings[i].seconds = min(timings[i].seconds, sorted[(len(sorted)-1)*19/20])
		}
	}
}

func mean(timings []timing) float64 {
	seconds, weights := make([]float64, len(timings)), make([]float64, len(timings))
	for i, t := range timings {
		seconds[i], weights[i] = t.seconds, t.weight
	}
	return stat.Mean(seconds, weights)
}

// describe returns a regression tree as a formula. It divides the timings only where one side clearly costs twice the
// other.
func describe(timings []timing, parameters []string, depth int) string {
	const leastLeaf, leastExplained = 12, 0.25
	all, bestColumn, bestAt := mean(timings), -1, 0
	// most is the sum of squares that a division must explain: a share of the total, or what the best so far does.
	var weights, most float64
	for _, t := range timings {
		weights, most = weights+t.weight, most+leastExplained*t.weight*(t.seconds-all)*(t.seconds-all)
	}
	sortBy := func(column int) {
		slices.SortStableFunc(timings, func(a, b timing) int {
			return cmp.Compare(a.parameters[column], b.parameters[column])
		})
	}
	for column := 0; column < len(parameters) && depth > 0; column++ {
		sortBy(column)
		var weight, sum float64
		for i, t := range timings[:max(len(timings)-leastLeaf, 0)] {
			weight, sum = weight+t.weight, sum+t.weight*t.seconds
			low, high := sum/weight, (all*weights-sum)/(weights-weight)
			explained := (high - low) * (high - low) * weight * (weights - weight) / weights
			if i+1 >= leastLeaf && explained > most && max(low, high) > 2*min(low, high) &&
				t.parameters[column] < timings[i+1].parameters[column] {
				most, bestColumn, bestAt = explained, column, i+1
			}
		}
	}
	if bestColumn < 0 {
		return strconv.FormatFloat(max(all, 1e-9), 'g', 2, 64)
	}
	sortBy(bestColumn)
	cut := between(timings[bestAt-1].parameters[bestColumn], timings[bestAt].parameters[bestColumn])
	return fmt.Sprintf("(%s < %s ? %s : %s)", parameters[bestColumn], cut,
		describe(timings[:bestAt], parameters, depth-1), describe(timings[bestAt:], parameters, depth-1))
}

// between writes a short number that is above low and at most high.
func between(low, high float64) string {
	for digits := 2; digits < 17; digits++ {
		written := strconv.FormatFloat(low/2+high/2, 'g', digits, 64)
		if x, _ := strconv.ParseFloat(written, 64); low < x && x <= high {
			return written
		}
	}
	return strconv.FormatFloat(high, 'g', -1, 64)
}
