package likelihood

import (
	"cmp"
	"hash/maphash"
	"maps"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// informative lists the columns that vary, and are neither a monotone function of an earlier
// one nor a linear function of several. Such a column adds nothing, and has no density.
func informative(columns [][]float64) (kept []int) {
	var span [][]float64
	seen, order, seed := map[uint64]bool{}, make([]int, len(columns[0])), maphash.MakeSeed()
	for k, column := range columns {
		sorted := slices.Clone(column)
		floats.ArgsortStable(sorted, order)
		var rising, falling uint64 // sums of hashes of each row with its rank
		for rank, first := 0, 0; rank < len(order); rank++ {
			if sorted[rank] != sorted[first] {
				first = rank
			}
			end := first + sort.Search(len(order)-first, func(i int) bool { return sorted[first+i] != sorted[first] })
			rising += maphash.Comparable(seed, [2]int{order[rank], first})
			falling += maphash.Comparable(seed, [2]int{order[rank], len(order) - end})
		}
		if sorted[0] == sorted[len(sorted)-1] || seen[rising] || seen[falling] {
			continue
		}
		seen[rising] = true
		rest := slices.Clone(column)
		floats.AddConst(-stat.Mean(rest, nil), rest)
		if len(span) < min(len(column)/2, 300) {
			if !orthogonalise(span, rest, 1e-7*math.Sqrt(float64(len(rest)))*spreadOf(column)) {
				continue
			}
			span = append(span, rest)
		}
		kept = append(kept, k)
	}
	return kept
}

// orthogonalise subtracts from a column its projections on some orthonormal columns. If the remainder is longer than
// least, it normalises the remainder and returns true.
func orthogonalise(others [][]float64, column []float64, least float64) bool {
	for _, other := range others {
		floats.AddScaled(column, -floats.Dot(other, column), other)
	}
	length := math.Sqrt(floats.Dot(column, column))
	if length > least {
		floats.Scale(1/length, column)
	}
	return length > least
}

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
func (f *fitting) heldOutSpread() float64 { return spreadOf(f.residuals(f.mean.heldOut)) }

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
