package tune

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

// mostLevels is how many values a discrete statistic can have, and into how many
// classes a continuous one is cut.
const mostLevels = 10

func (e *trainingSet) areDiscrete(rows, columns []int) bool {
	return len(columns) <= 2 && !slices.ContainsFunc(e.inputs(rows, columns), func(x []float64) bool {
		return countValues(x) > mostLevels
	})
}

// countValues stops counting once there are more than mostLevels.
func countValues(x []float64) int {
	var values []float64
	for _, value := range x {
		if !math.IsNaN(value) && !slices.Contains(values, value) {
			if values = append(values, value); len(values) > mostLevels {
				break
			}
		}
	}
	return len(values)
}

// fitTable prepares the direct optimisation of section 4.2 and appendix B.1.1.
// A cell's priority is that of theorem 2, which needs no condition on u.
func (e *trainingSet) fitTable(pause int, rows, columns []int) *fit {
	x := e.inputs(rows, columns)
	hits, costs := e.hitData(rows, x), e.costData(pause, rows, x)
	table := &stopping.Table{}
	levels := min(mostLevels, int(math.Pow(100.5, 1/float64(len(columns)))))
	for _, column := range x {
		table.Cuts = append(table.Cuts, cuts(column, hits.Y, levels))
	}
	type sums struct{ weight, squares, hits, cost float64 }
	var all sums
	byCell, cells, row := make([]sums, table.Cells()), slices.Repeat([]int{-1}, len(e.traces)), make([]float64, len(x))
	for k, i := range rows {
		for j := range x {
			row[j] = x[j][k]
		}
		cells[i] = table.Cell(row)
		weight := hits.Weights[k]
		squares := weight * e.ratios[i] * e.ratios[i]
		for _, s := range []*sums{&byCell[cells[i]], &all} {
			*s = sums{s.weight + weight, s.squares + squares, s.hits + squares*hits.Y[k], s.cost + weight*costs.Y[k]}
		}
	}
	logChance, logCost := make([]float64, len(rows)), make([]float64, len(rows))
	for k, i := range rows {
		// Each cell is granted a quarter of a hit, since a pilot cannot show that it has none.
		s := byCell[cells[i]]
		granted := s.squares / s.weight / 4
		logChance[k], logCost[k] = math.Log((s.hits+granted)/(s.squares+granted)), math.Log(s.cost/s.weight)
	}
	f := e.newFit(pause, columns, rows, logChance, logCost)
	f.cuts, f.cells = table.Cuts, cells
	for _, i := range rows {
		f.priority[i] *= math.Sqrt(byCell[cells[i]].squares/byCell[cells[i]].weight) / e.ratios[i]
	}
	return f
}

// cuts separates the values of x if they are few, and else makes classes that are narrow where the hits are.
func cuts(x, hits []float64, levels int) []float64 {
	if countValues(x) <= levels {
		return regress.Knots(x, hits, levels)[1:]
	}
	knots := regress.Knots(x, hits, levels+1)
	return knots[1:max(len(knots)-1, 1)]
}
