package likelihood

import (
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/tunable"
	"gonum.org/v1/gonum/floats"
)

// factors are the conditional distributions of some summaries, each given the parameters and the summaries before it.
type factors struct {
	basis   *basis
	outputs []output
	// trends has each summary's mean given the parameters alone, and spreads the spread about that.
	trends      []linear
	spreads     []float64
	regressions []regression
	correction  *correction
}

func fitFactors(points, summaries [][]float64, observed []float64, options Options) *factors {
	f := &factors{basis: newBasis(points)}
	d := newDesign(f.basis, points)
	var cells [][]cell
	if f.outputs, cells = newOutputs(d, summaries, observed); f.outputs == nil {
		return f
	}
	// First the trends, for which every value counts as a point. Their residuals are then features.
	all := make([]*fitting, len(cells))
	for k, o := range f.outputs {
		values := make([]cell, d.n)
		for i, c := range cells[k] {
			values[i] = cell{c.value, c.value, c.value}
		}
		all[k] = newFitting(d, o, values, linear{[]int{0}, []float64{o.centre}}, slices.Repeat([]float64{o.centre}, d.n))
	}
	fitAll(d, all, 6, false)
	d.lags = min(len(all)-1, maxLags)
	for k, trend := range all {
		f.trends, f.spreads = append(f.trends, trend.mean.linear), append(f.spreads, trend.rescale())
		d.addResiduals(func(i int) float64 { return cells[k][i].value }, slices.Clone(trend.mean.fitted), f.spreads[k])
		all[k] = newFitting(d, f.outputs[k], cells[k], trend.mean.linear, trend.mean.fitted)
	}
	fitAll(d, all, int(tunable.Get("iterations", 9)), true)
	heldOut := make([]prediction, len(all))
	f.regressions = make([]regression, len(all))
	for k := range all {
		f.regressions[k], heldOut[k] = all[k].finish()
	}
	f.correction = fitCorrection(f.outputs, d.coordinates, heldOut, func(k, i int) cell { return cells[k][i] }, options)
	return f
}

// design returns the features at some points, given the observed summaries.
func (f *factors) design(points [][]float64) *design {
	d := newDesign(f.basis, points)
	d.lags = min(len(f.outputs)-1, maxLags)
	for k, o := range f.outputs {
		d.addResiduals(func(int) float64 { return o.observed.value }, f.trends[k].evaluate(d, k), f.spreads[k])
	}
	return d
}

// predict returns the regressions' predictions of the observed summaries.
func (f *factors) predict(d *design) []prediction {
	all := make([]prediction, len(f.outputs))
	for k, r := range f.regressions {
		all[k] = r.predict(r.mean.evaluate(d, k), r.logScale.evaluate(d, k), func(int) cell { return f.outputs[k].observed })
	}
	return all
}

// addLogs adds the log-likelihood at each point to its sum.
func (f *factors) addLogs(points [][]float64, sums []float64) {
	d := f.design(points)
	predictions := f.predict(d)
	if f.correction != nil {
		f.correction.apply(d.coordinates, predictions)
	}
	for k, p := range predictions {
		floats.Add(sums, p.log)
		floats.AddConst(f.outputs[k].logSlope, sums)
	}
}
