package likelihood

import (
	"slices"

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
	all := f.regress(d, cells)
	if found := redundant(d, all, f.spreads); found != nil {
		for _, k := range slices.Backward(found) {
			f.outputs, cells = slices.Delete(f.outputs, k, k+1), slices.Delete(cells, k, k+1)
		}
		all = f.regress(d, cells)
	}
	heldOut := make([]prediction, len(all))
	f.regressions = make([]regression, len(all))
	for k := range all {
		f.regressions[k], heldOut[k] = all[k].finish()
	}
	f.preferCounts(d, cells, heldOut)
	f.correction = fitCorrection(f.outputs, d.coordinates, heldOut, func(k, i int) cell { return cells[k][i] }, options)
	return f
}

// regress fits the trends, adds their residuals to the design's features, and then fits the factors' regressions.
func (f *factors) regress(d *design, cells [][]cell) []*fitting {
	f.trends, f.spreads, d.residuals, d.sizes, d.lags = nil, nil, nil, nil, 0
	all := make([]*fitting, len(cells))
	for k, o := range f.outputs {
		all[k] = newTrend(d, o, cells[k])
	}
	fitAll(d, all, 6, false)
	d.lags = min(len(all)-1, maxLags)
	for k, trend := range all {
		f.trends, f.spreads = append(f.trends, trend.mean.linear), append(f.spreads, trend.rescale())
		d.addResiduals(func(i int) float64 { return cells[k][i].value }, slices.Clone(trend.mean.fitted), f.spreads[k])
		all[k] = newFitting(d, f.outputs[k], cells[k], trend.mean.linear, trend.mean.fitted)
	}
	fitAll(d, all, 9, true)
	return all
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
		all[k] = r.predictObserved(d, k)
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
		floats.AddConst(f.outputs[k].observed.logJacobian, sums)
	}
}
