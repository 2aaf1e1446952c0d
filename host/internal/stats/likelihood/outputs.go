package likelihood

import (
	"cmp"
	"hash/maphash"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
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
	// design has the rows that it learns from, while it does.
	design    *design
	observed  cell
	transform *transform
	// centre and spread are robust estimates of the location and scale of the transformed values.
	centre, spread float64
	// binary says that the summary has two values, so that only a location can be learned.
	binary bool
}

// transform is an increasing function that may make a summary more nearly normal.
type transform struct{ apply, logJacobian func(float64) float64 }

// transforms returns the candidates for a summary's sorted distinct values: identity, asinh, square root, log and
// logit. Those that do not apply are nil.
func transforms(distinct []float64, median, spread float64) [5]*transform {
	least, most := distinct[0], distinct[len(distinct)-1]
	all := [5]*transform{{func(y float64) float64 { return y }, func(float64) float64 { return 0 }}}
	if len(distinct) <= 2 {
		return all
	}
	all[1] = &transform{
		func(y float64) float64 { return spread * math.Asinh((y-median)/spread) },
		func(y float64) float64 { return -math.Log(math.Hypot(1, (y-median)/spread)) },
	}
	if shift := 0.0; least >= 0 {
		if least == 0 {
			shift = distinct[1] / 2
		}
		all[2] = &transform{
			func(y float64) float64 { return 2 * math.Sqrt(y+0.75*shift) },
			func(y float64) float64 { return -0.5 * math.Log(y+0.75*shift) },
		}
		all[3] = &transform{
			func(y float64) float64 { return math.Log(y + shift) },
			func(y float64) float64 { return -math.Log(y + shift) },
		}
	}
	if least > 0 && most < 1 {
		all[4] = &transform{
			func(y float64) float64 { return math.Log(y / (1 - y)) },
			func(y float64) float64 { return -math.Log(y * (1 - y)) },
		}
	}
	return all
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
	candidates, scores := make([][5]*transform, len(outputs)), make([][5]float64, len(outputs))
	inParallel(len(outputs), func(i int) {
		k, own, trend := outputs[i].summary, outputs[i].design, trends[i]
		column, known := s.column(k, own.rows), s.column(k, s.rowsWhere(func(i int) bool { return k < s.to[i] }))
		median, spread := medianAndSpread(column)
		distinct := slices.Compact(slices.Sorted(slices.Values(append(known, observed[k]))))
		candidates[i] = transforms(distinct, median, 2*spread)
		jittered := jitter(column, distinct)
		for c, t := range candidates[i] {
			scores[i][c] = math.Inf(-1)
			if t != nil {
				scores[i][c] = trend.score(jittered, t)
			}
		}
		// asinh is penalised: the noise already allows for outliers, and asinh bends relations that may be linear.
		scores[i][1] -= 0.04 * float64(own.n)
	})
	// Summaries on one scale can share what they learn, so one leaves the common transform only for a clear gain.
	margin, totals := func(i int) float64 { return 4 + 0.01*float64(outputs[i].design.n) }, [5]float64{0: 3}
	for i := range scores {
		for c, score := range scores[i] {
			totals[c] += max(score, slices.Max(scores[i][:])-margin(i))
		}
	}
	for i := range outputs {
		o := &outputs[i]
		scores[i][floats.MaxIdx(totals[:])] += margin(i)
		cellOf := o.adopt(s.column(o.summary, o.design.rows), observed[o.summary], candidates[i][floats.MaxIdx(scores[i][:])])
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

// jitter spreads tied values over their intervals, so that densities can be compared.
func jitter(column, distinct []float64) []float64 {
	if 4*len(distinct) >= 3*len(column) {
		return column
	}
	jittered, rng := make([]float64, len(column)), rand.New(rand.NewPCG(1, 2))
	for i, y := range column {
		rank, _ := slices.BinarySearch(distinct, y)
		low, high := distinct[max(rank-1, 0)], distinct[min(rank+1, len(distinct)-1)]
		jittered[i] = (low + y + rng.Float64()*(high-low)) / 2
	}
	return jittered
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

func spreadOf(values []float64) float64 {
	_, spread := medianAndSpread(values)
	return spread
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

// projection is least squares on the first terms of a basis, as orthonormal columns.
type projection [][]float64

func newProjection(d *design) (p projection) {
	for _, column := range d.polynomials[:min(len(d.polynomials), 1+d.n/10, 40+2*len(d.coordinates))] {
		if column = slices.Clone(column); orthogonalise(p, column, 1e-3) {
			p = append(p, column)
		}
	}
	return p
}

// score is the log-likelihood of a column under a quick regression of its transform, for both mean and log variance.
func (p projection) score(column []float64, t *transform) (score float64) {
	n := float64(len(column))
	residuals, logs := make([]float64, len(column)), make([]float64, len(column))
	for i, y := range column {
		residuals[i], score = t.apply(y), score+t.logJacobian(y)
	}
	orthogonalise(p, residuals, math.Inf(1))
	floor := math.Pow(spreadOf(residuals)/30, 2) + 1e-300
	for i, r := range residuals {
		logs[i] = math.Log(r*r + floor)
	}
	rest, squares := slices.Clone(logs), 0.0
	orthogonalise(p, rest, math.Inf(1))
	for i, r := range residuals {
		score, squares = score-(logs[i]-rest[i])/2, squares+(r*r+floor)*math.Exp(rest[i]-logs[i])
	}
	// x − x is NaN exactly when x is not finite.
	if score -= n / 2 * math.Log(squares/n); math.IsNaN(score - score) {
		return -1e300
	}
	return score
}
