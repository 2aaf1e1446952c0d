package likelihood

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// cell is a summary's value on its transformed scale. A value that ties with others stands for the
// interval up to the midpoints to its neighbours, which serves counts, 0/1 values and piles at a bound alike.
// Otherwise low and high equal value.
type cell struct {
	value, low, high float64
	// raw is the summary itself. logJacobian converts the cell's log density, or log probability, to raw's log density.
	raw, logJacobian float64
}

func point(value float64) cell { return cell{value: value, low: value, high: value} }

func (c cell) isPoint() bool { return c.low == c.high }

// output is a summary that has a factor.
type output struct {
	summary int
	// design has the rows that it learns from. It is nil once the fit is done.
	design    *design
	observed  cell
	transform *transform
	// centre and spread are robust estimates of the location and scale of the transformed values.
	centre, spread float64
	// binary says that the summary has two values, so that only a location can be learned.
	binary bool
}

// newOutputs chooses the summaries that get a factor and their transforms, and returns the cells of each in all the
// sample's rows. Where a row has no value, the observed one fills the gap.
func newOutputs(d *design, s *sample, observed []float64) (outputs []output, cells [][]cell) {
	var trends []projection
	for _, b := range s.blocks(d, observed) {
		reaching, columns := s.rowsWhere(func(i int) bool { return s.to[i] >= b.end }), make([][]float64, b.end)
		for k := range columns {
			columns[k] = s.column(k, reaching)
		}
		trend := newProjection(b.design)
		for _, k := range informative(columns) {
			if k >= b.first && b.n > 1 {
				outputs, trends = append(outputs, output{summary: k, design: b.design}), append(trends, trend)
			}
		}
	}
	chosen := chooseTransforms(s, outputs, trends, observed)
	for i := range outputs {
		o := &outputs[i]
		cellOf := o.adopt(s.column(o.summary, o.design.rows), observed[o.summary], chosen[i])
		cells = append(cells, slices.Repeat([]cell{o.observed}, d.n))
		for row, summaries := range s.summaries {
			if o.summary < s.to[row] {
				cells[i][row] = cellOf(summaries[o.summary])
			}
		}
	}
	return outputs, cells
}

// adopt gives an output a transform, given the values that it learns from, and returns how to make a value's cell.
func (o *output) adopt(column []float64, observed float64, t *transform) func(float64) cell {
	sorted := slices.Sorted(slices.Values(append(slices.Clone(column), observed)))
	distinct := slices.Compact(slices.Clone(sorted))
	lattice := 4*len(distinct) < 3*len(sorted)
	cellOf := func(y float64) cell {
		c := cell{value: t.apply(y), low: math.Inf(-1), high: math.Inf(1), raw: y}
		first, _ := slices.BinarySearch(sorted, y)
		rank, _ := slices.BinarySearch(distinct, y)
		tied := first+2 < len(sorted) && sorted[first+2] == y
		// A lone extreme must keep its distance, which an open interval would lose.
		if atEnd := rank == 0 || rank == len(distinct)-1; !tied && len(distinct) > 2 && (!lattice || atEnd) {
			return cell{c.value, c.value, c.value, y, t.logJacobian(y)}
		}
		if rank > 0 {
			c.low = t.apply((distinct[rank-1] + y) / 2)
		}
		if rank+1 < len(distinct) {
			c.high = t.apply((distinct[rank+1] + y) / 2)
		}
		if rank > 0 && rank+1 < len(distinct) {
			c.logJacobian = -math.Log((distinct[rank+1] - distinct[rank-1]) / 2)
		}
		return c
	}
	o.observed, o.transform, o.binary = cellOf(observed), t, len(distinct) == 2
	values := make([]float64, len(column))
	for i, y := range column {
		values[i] = t.apply(y)
	}
	o.centre, o.spread = medianAndSpread(values)
	o.spread = cmp.Or(o.spread, 1) // only inherited values vary
	return cellOf
}

// medianAndSpread returns the median and the interdecile range over 2.563, which is that range for a standard normal.
// If the range is 0, the spread is the sd.
func medianAndSpread(values []float64) (median, spread float64) {
	sorted := slices.Sorted(slices.Values(values))
	n := len(sorted)
	if median, spread = sorted[n/2], (sorted[n-1-n/10]-sorted[n/10])/2.563; spread == 0 {
		spread = stat.StdDev(values, nil)
	}
	return median, spread
}

func spreadOf(values []float64) float64 {
	_, spread := medianAndSpread(values)
	return spread
}
