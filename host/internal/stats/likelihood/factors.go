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
	trends  []linear
	spreads []float64
	// isSeries leaves the trends constant. The next value of a series depends on the last in a simpler way than on the
	// last's residual, and a trend would be overfitted to the copies of a simulation.
	isSeries    bool
	regressions []regression
	correction  *correction
	// trials is empty unless the fit is thorough. atoms is the discrete prior under which coverage tests them, or nil
	// if that is their own points.
	trials []trial
	atoms  [][]float64
}

// fitFactors learns the factors of a sample's summaries, to be evaluated at the observed ones.
func fitFactors(s *sample, observed []float64, options Options) *factors {
	f := &factors{basis: newBasis(s.points), isSeries: s.isSeries}
	d := newDesign(f.basis, s.points)
	var cells [][]cell
	if f.outputs, cells = newOutputs(d, s, observed); f.outputs == nil {
		return f
	}
	all := f.regress(d, cells, options.Thorough)
	if found := redundant(d, all, cells, f.spreads); found != nil {
		for _, k := range slices.Backward(found) {
			f.outputs, cells = slices.Delete(f.outputs, k, k+1), slices.Delete(cells, k, k+1)
		}
		all = f.regress(d, cells, options.Thorough)
	}
	heldOut := make([]prediction, len(all))
	f.regressions = make([]regression, len(all))
	for k := range all {
		f.regressions[k], heldOut[k] = all[k].finish()
	}
	f.preferCounts(d, all, heldOut)
	for k, o := range f.outputs {
		if o.design.n < d.n { // a copy's later factors need the errors of the summaries that it has inherited
			whole := f.regressions[k].predictCells(d, k, func(i int) cell { return cells[k][i] })
			heldOut[k].scatter(whole, o.design.rows)
			heldOut[k] = whole
		}
	}
	f.correction = fitCorrection(f.outputs, d.coordinates, heldOut, func(k, i int) cell { return cells[k][i] }, options)
	if options.Thorough {
		f.trials, f.atoms = newTrials(s, cells, heldOut)
	}
	for k := range f.outputs {
		f.outputs[k].design = nil // to free its memory
	}
	return f
}

// regress fits the trends, adds their residuals to the design's features, and then fits the factors' regressions.
// validates asks for partial fits too.
func (f *factors) regress(d *design, cells [][]cell, validates bool) []*fitting {
	f.trends, f.spreads, d.residuals, d.sizes, d.lags, d.validates = nil, nil, nil, nil, 0, false
	all := make([]*fitting, len(cells))
	for k, o := range f.outputs {
		all[k] = newTrend(o.design, o, inOrder(cells[k], o.design.rows))
	}
	if !f.isSeries {
		fitAll(d, all, 6, false)
	}
	d.lags, d.validates = min(len(all)-1, maxLags), validates
	for k, trend := range all {
		f.trends, f.spreads = append(f.trends, trend.mean.linear), append(f.spreads, trend.rescale())
		d.addResiduals(func(i int) float64 { return cells[k][i].value }, trend.mean.evaluate(d, k), f.spreads[k])
		all[k] = newFitting(trend.d, f.outputs[k], inOrder(cells[k], trend.d.rows), trend.mean.linear, trend.mean.fitted)
	}
	for first, k := 0, 0; k < len(all); k++ {
		if k == len(all)-1 || all[k+1].d != all[k].d {
			all[k].d.takeResiduals(d, first, k+1)
			first = k + 1
		}
	}
	fitAll(d, all, 9, true)
	return all
}

// observed returns the data's cell for each factor.
func (f *factors) observed() []cell {
	cells := make([]cell, len(f.outputs))
	for k, o := range f.outputs {
		cells[k] = o.observed
	}
	return cells
}

// predict returns the features at some points, and the regressions' predictions of some summaries there.
func (f *factors) predict(points [][]float64, cells []cell) (*design, []prediction) {
	d, all := newDesign(f.basis, points), make([]prediction, len(cells))
	d.lags = min(len(cells)-1, maxLags)
	for k, c := range cells {
		d.addResiduals(func(int) float64 { return c.value }, f.trends[k].evaluate(d, k), f.spreads[k])
		all[k] = f.regressions[k].predictCells(d, k, func(int) cell { return c })
	}
	return d, all
}

// addLogs adds the log-likelihood of the data at each point to its sum.
func (f *factors) addLogs(points [][]float64, sums []float64) {
	f.addLogsOf(f.observed(), points, sums)
}

// addLogsOf is addLogs for any summaries in place of the data.
func (f *factors) addLogsOf(cells []cell, points [][]float64, sums []float64) {
	d, predictions := f.predict(points, cells)
	if f.correction != nil {
		f.correction.apply(d.coordinates, predictions, cells)
	}
	for k, p := range predictions {
		floats.Add(sums, p.log)
		floats.AddConst(cells[k].logJacobian, sums)
	}
}
