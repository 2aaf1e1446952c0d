package tune

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

// maxLevels bounds the values of a discrete statistic, and the bins of a continuous one.
const maxLevels = 10

// areDiscrete says whether some columns are few enough, and have few enough values, for a table without binning.
func (ts *trainingSet) areDiscrete(rows, columns []int) bool {
	return len(columns) <= 2 && !slices.ContainsFunc(ts.inputs(rows, columns), func(x []float64) bool {
		return countValues(x) > maxLevels
	})
}

// countValues returns the number of distinct values other than NaN. It stops counting once there are more than
// maxLevels.
func countValues(x []float64) int {
	var values []float64
	for _, value := range x {
		if !math.IsNaN(value) && !slices.Contains(values, value) {
			if values = append(values, value); len(values) > maxLevels {
				break
			}
		}
	}
	return len(values)
}

// fitTable prepares the direct optimisation of section 4.2 and appendix B.1.1.
// A cell's priority is that of theorem 2, which needs no condition on u.
func (ts *trainingSet) fitTable(pause int, rows, columns []int) *fit {
	x := ts.inputs(rows, columns)
	hits, costs := ts.hitData(rows, x), ts.costData(pause, rows, x)
	table := &stopping.Table{}
	levels := min(maxLevels, int(math.Pow(100.5, 1/float64(len(columns)))))
	for _, column := range x {
		table.Cuts = append(table.Cuts, cuts(column, hits.Y, levels))
	}
	type sums struct{ weight, squares, hits, cost float64 }
	var all sums
	byCell, cells, row := make([]sums, table.Cells()), slices.Repeat([]int{-1}, len(ts.traces)), make([]float64, len(x))
	for k, i := range rows {
		for j := range x {
			row[j] = x[j][k]
		}
		cells[i] = table.Cell(row)
		weight := hits.Weights[k]
		squares := weight * ts.ratios[i] * ts.ratios[i]
		for _, s := range []*sums{&byCell[cells[i]], &all} {
			*s = sums{s.weight + weight, s.squares + squares, s.hits + squares*hits.Y[k], s.cost + weight*costs.Y[k]}
		}
	}
	logChance, logCost := make([]float64, len(rows)), make([]float64, len(rows))
	for k, i := range rows {
		// Each cell gets a quarter of a hit as a pseudocount, since a pilot cannot show that its chance is 0.
		s := byCell[cells[i]]
		pseudocount := s.squares / s.weight / 4
		logChance[k], logCost[k] = math.Log((s.hits+pseudocount)/(s.squares+pseudocount)), math.Log(s.cost/s.weight)
	}
	f := ts.newFit(pause, columns, rows, logChance, logCost)
	f.cuts, f.cells = table.Cuts, cells
	for _, i := range rows {
		f.priority[i] *= math.Sqrt(byCell[cells[i]].squares/byCell[cells[i]].weight) / ts.ratios[i]
	}
	return f
}

// cuts gives each value of x a bin if they are few, and otherwise makes bins that are narrow near the hits.
func cuts(x, hits []float64, levels int) []float64 {
	if countValues(x) <= levels {
		return regress.Knots(x, hits, levels)[1:]
	}
	knots := regress.Knots(x, hits, levels+1)
	return knots[1:max(len(knots)-1, 1)]
}
