package likelihood

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// redundant lists the factors whose summary is a smooth function of a few earlier ones, as a ratio is. Such a summary
// adds nothing, and would do harm: its fit errs least near some parameters, and that would pass for evidence in their
// favour.
func redundant(d *design, all []*fitting, cells [][]cell, spreads []float64) (found []int) {
	const mostTried = 40
	errorSpreads, shares, order := make([]float64, len(all)), make([]float64, len(all)), make([]int, len(all))
	for k, f := range all {
		errorSpreads[k] = f.heldOutSpread()
		shares[k] = errorSpreads[k] / spreads[k]
	}
	floats.ArgsortStable(shares, order)
	suspects := order[:min(sort.SearchFloat64s(shares, 0.5), mostTried)]
	flags := make([]bool, len(all))
	inParallel(len(suspects), func(i int) {
		k := suspects[i]
		sources := mainSources(d, k, all[k].mean.linear)
		for _, n := range slices.Compact([]int{min(2, len(sources)), min(4, len(sources))}) {
			if n > 0 && !flags[k] {
				errorSpread := spreadGiven(all[k], cells, sources[:n])
				flags[k] = errorSpread < 0.03*spreads[k] &&
					(errorSpread < errorSpreads[k]/2 || errorSpread < 3e-4*all[k].spread)
			}
		}
	})
	for k, flag := range flags {
		if flag {
			found = append(found, k)
		}
	}
	return found
}

// heldOutSpread returns the robust spread of a regression's held-out errors.
func (f *fitting) heldOutSpread() float64 {
	residuals := make([]float64, len(f.cells))
	for i, c := range f.cells {
		residuals[i] = c.value - f.mean.heldOut[i]
	}
	return spreadOf(residuals)
}

// mainSources lists the earlier factors on which factor k's mean depends, the most important first.
func mainSources(d *design, k int, mean linear) (sources []int) {
	importance := map[int]float64{}
	for a, feature := range mean.features {
		if _, lag, _ := d.locate(feature); lag > 0 {
			importance[k-lag] += math.Abs(mean.coefficients[a])
		}
	}
	sources = slices.Sorted(maps.Keys(importance))
	slices.SortStableFunc(sources, func(a, b int) int { return cmp.Compare(importance[b], importance[a]) })
	return sources
}

// spreadGiven returns the held-out spread of a summary when it is regressed on polynomials of the source summaries
// alone, without the parameters.
func spreadGiven(target *fitting, cells [][]cell, sources []int) float64 {
	n := min(len(target.cells), 1500)
	points := newColumns(n, len(sources))
	for i := range points {
		for j, source := range sources {
			points[i][j] = cells[source][target.d.rows[i]].value
		}
	}
	d := newDesign(newBasis(points), points)
	f := newTrend(d, target.output, target.cells[:n])
	fitAll(d, []*fitting{f}, 8, false)
	return f.heldOutSpread()
}
