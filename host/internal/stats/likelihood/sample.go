package likelihood

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// sample is the simulations of one fit. Row i trains the factors of the summaries from from[i] to before to[i].
// It has the earlier ones from the simulation that it is a copy of, and was stopped before the later ones.
type sample struct {
	points, summaries [][]float64
	from, to          []int
	// weights has each row's weight in the fit, or is nil if they are equal. Where the fit can ignore a stopping rule,
	// selection has the weight 1/A that would undo it, and elsewhere 1.
	weights, selection []float64
	// folds has each row's fold, which is the same for a simulation and its copies.
	folds []int
	// isSeries says that the simulations made their summaries one after another, or were stopped by some of them.
	isSeries bool
}

// newSample takes simulations that have not failed, in which copies follow their originals. order has the position of
// each factor's summary.
func (m *Model) newSample(simulations []core.Example, order []int) *sample {
	s, fold := &sample{}, -1
	for i, e := range simulations {
		summaries, from, to := inOrder(e.Summaries, order), 0, 0
		for to < len(summaries) && !math.IsNaN(summaries[to]) {
			to++
			if e.Inherited != nil && e.Inherited[order[to-1]] {
				from = to
			}
		}
		if e.Survival == 0 || i == 0 || !slices.Equal(e.Parameters, simulations[i-1].Parameters) {
			fold++
		}
		s.isSeries = s.isSeries || len(order) > 1 && (e.Stride > 0 || e.Ignorable)
		s.points, s.summaries = append(s.points, m.coordinates.of(e.Parameters)), append(s.summaries, summaries)
		s.from, s.to, s.folds, s.weights = append(s.from, from), append(s.to, to), append(s.folds, fold%folds),
			append(s.weights, 1)
		s.selection = append(s.selection, 1)
		if e.Ignorable {
			s.selection[i] /= e.Survival
		} else if e.Survival > 0 {
			s.weights[i] /= e.Survival
		}
	}
	if slices.Min(s.weights) == slices.Max(s.weights) {
		s.weights = nil
	}
	return s
}

// inOrder returns the values at some positions, or nil if values is nil.
func inOrder[T any](values []T, positions []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(positions))
	for i, position := range positions {
		picked[i] = values[position]
	}
	return picked
}

// rowsWhere lists the rows that meet a condition.
func (s *sample) rowsWhere(holds func(i int) bool) (rows []int) {
	for i := range s.points {
		if holds(i) {
			rows = append(rows, i)
		}
	}
	return rows
}

// column returns summary k of some rows.
func (s *sample) column(k int, rows []int) []float64 {
	column := make([]float64, len(rows))
	for a, i := range rows {
		column[a] = s.summaries[i][k]
	}
	return column
}

// block is the consecutive summaries, from first to before end, whose factors learn from the same rows.
type block struct {
	first, end int
	*design
}

// blocks divides the summaries wherever a simulation was stopped or split. A series is divided more often, and each
// block after its first has local weights.
func (s *sample) blocks(d *design, observed []float64) (blocks []block) {
	ends := slices.Concat(s.from, s.to, []int{0, len(observed)})
	for k := 0; s.isSeries && k < len(observed); k += max(3, len(observed)/10) {
		ends = append(ends, k)
	}
	slices.Sort(ends)
	ends = slices.Compact(ends)
	for b, first := range ends[:len(ends)-1] {
		rows := s.rowsWhere(func(i int) bool { return s.from[i] <= first && first < s.to[i] })
		weights := inOrder(s.weights, rows)
		if s.isSeries && first > 0 && rows != nil {
			weights = s.localWeights(rows, first, observed)
		}
		blocks = append(blocks, block{first, ends[b+1], d.subset(rows, inOrder(s.folds, rows), weights)})
	}
	return blocks
}

// Unselect resamples some whole simulations so that they are distributed as if none had been stopped or split. It
// returns the positions of as many as their ESS.
func Unselect(whole []core.Example) []int {
	weights := make([]float64, len(whole))
	for i, e := range whole {
		weights[i] = 1 / cmp.Or(e.Survival, 1)
	}
	return resample(weights)
}

// resample returns as many rows as the ESS of some weights, which it may normalise in place.
func resample(weights []float64) (rows []int) {
	if len(weights) == 0 || slices.Min(weights) == slices.Max(weights) {
		for i := range weights {
			rows = append(rows, i)
		}
		return rows
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return posterior.Resample(weights, max(int(1/floats.Dot(weights, weights)), 1))
}
