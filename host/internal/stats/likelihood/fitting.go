package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// fitting is a normalRegression that is being fitted.
type fitting struct {
	output
	// d has the rows that it learns from, and cells their values.
	d              *design
	cells          []cell
	mean, logScale predictor
	outliers       float64
}

// newMean starts a predictor from some means. The prior is flat on the features of start, the terms up to degree 1
// and the previous summary's residual.
func newMean(d *design, start linear, means []float64) predictor {
	p := predictor{start, make([]coefficient, d.features()), means, slices.Clone(means)}
	for j := range p.all {
		class, lag, _ := d.locate(j)
		if class <= 1 || class == shortLagClass && lag == 1 || slices.Contains(start.features, j) {
			p.all[j].priorVariance = math.Inf(1)
		}
	}
	return p
}

func newFitting(d *design, o output, cells []cell, start linear, means []float64) *fitting {
	f := &fitting{output: o, d: d, cells: cells, outliers: 0.01}
	logScale := math.Log(max(spreadOf(f.residuals(means)), 1e-4*o.spread))
	if o.binary {
		f.outliers = 0.03 // which gives about the tails of the logistic distribution
	}
	same := slices.Repeat([]float64{logScale}, d.n)
	f.mean = newMean(d, start, means)
	f.logScale = predictor{constant(logScale), make([]coefficient, d.features()), same, slices.Clone(same)}
	f.logScale.all[0].priorVariance = math.Inf(1)
	return f
}

// newTrend starts a regression of the mean alone, for which every value counts as a point.
func newTrend(d *design, o output, cells []cell) *fitting {
	values := make([]cell, d.n)
	for i, c := range cells {
		values[i] = point(c.value)
	}
	return newFitting(d, o, values, constant(o.centre), slices.Repeat([]float64{o.centre}, d.n))
}

// residuals returns the differences of the cells' values from some means.
func (f *fitting) residuals(means []float64) []float64 {
	residuals := make([]float64, len(f.cells))
	for i, c := range f.cells {
		residuals[i] = c.value - means[i]
	}
	return residuals
}

// floor returns the least log scale, which keeps the likelihood finite if the model has no noise.
func (f *fitting) floor() float64 { return math.Log(1e-4 * f.spread) }

// stepMean takes one step of iteratively reweighted least squares for the mean of factor k.
func (f *fitting) stepMean(k int) {
	d := f.d
	gradient, weights := make([]float64, d.n), make([]float64, d.n)
	var squares, curvature float64
	for i, c := range f.cells {
		logScale := max(f.logScale.heldOut[i], f.floor())
		t, _ := contaminatedTerms(c, f.mean.fitted[i], logScale, f.outliers)
		inverse := exp(-logScale)
		gradient[i], weights[i] = t.byLocation*inverse, max(t.curvature, 1e-4)*inverse*inverse
		squares, curvature = squares+t.byLocation*t.byLocation, curvature+t.curvature
	}
	floats.Scale(min(max(squares/curvature, 0.7), 1), weights) // EM's curvature overstates the information
	f.mean.step(d, k, gradient, weights)
}

// stepScale takes one step of Fisher scoring for the log scale, for which a normal has the information 2. It uses the
// held-out errors, since in-sample errors are too small where the mean is flexible. With fromLogs, it regresses the
// logs of the errors' sizes instead.
func (f *fitting) stepScale(k int, fromLogs bool) {
	d := f.d
	if f.binary {
		return
	}
	gradient, weights := make([]float64, d.n), make([]float64, d.n)
	var squares, information, outliers, total float64
	for i, c := range f.cells {
		t, isOutlier := contaminatedTerms(c, f.mean.heldOut[i], max(f.logScale.fitted[i], f.floor()), f.outliers)
		gradient[i], weights[i] = t.byScale, 2
		if math.IsInf(c.high-c.low, 1) {
			weights[i] = min(max(t.curvature+t.byScale*t.byScale, 0.01), 2)
		} else if fromLogs && c.isPoint() {
			// Regressing log |error| gets close in one step, where scoring is slow.
			// For a standard normal z, the mean of log |z| is −0.635.
			size := max(math.Log(math.Abs(c.value-f.mean.heldOut[i])), f.logScale.fitted[i]-6)
			gradient[i] = 2 * (size + 0.635 - f.logScale.fitted[i])
		}
		squares, information = squares+gradient[i]*gradient[i], information+weights[i]
		outliers, total = outliers+d.weight(i)*isOutlier, total+d.weight(i)
	}
	// Tails that are heavier than the contaminated normal's make the estimates less sure.
	if dispersion := squares / information; dispersion > 1 {
		floats.Scale(1/dispersion, gradient)
		floats.Scale(1/dispersion, weights)
	}
	f.logScale.step(d, k, gradient, weights)
	f.outliers = min(max((outliers-1)/total, 1e-3), 0.3)
}

// rescale sets one scale for all the simulations, from their held-out errors.
func (f *fitting) rescale() (spread float64) {
	residuals := f.residuals(f.mean.heldOut)
	spread = max(spreadOf(residuals), 0.5*min(stat.StdDev(residuals, nil), f.spread), 1e-4*f.spread)
	for i, logScale := 0, math.Log(spread); i < len(residuals); i++ {
		f.logScale.heldOut[i] = logScale
	}
	return spread
}

// finish returns the regression, and its prediction of each simulation as if that had been left out.
func (f *fitting) finish() (regression, prediction) {
	least, most := max(slices.Min(f.logScale.fitted), f.floor()), max(slices.Max(f.logScale.fitted), f.floor())
	r := &normalRegression{f.mean.linear, f.logScale.linear, f.outliers, least, most}
	p := r.predict(f.mean.heldOut, f.logScale.heldOut, func(i int) cell { return f.cells[i] })
	p.mean, p.logScale = f.mean.fitted, f.logScale.fitted
	return r, p
}

// fitAll fits the regressions of all the factors together, since they learn their priors from each other.
func fitAll(d *design, all []*fitting, iterations int, withScale bool) {
	var means, scales []*predictor
	for _, f := range all {
		means, scales = append(means, &f.mean), append(scales, &f.logScale)
	}
	heads := [][]*predictor{means}
	if withScale {
		heads = append(heads, scales)
	}
	iterate(d, iterations, heads, func(k, iteration int) {
		all[k].stepMean(k)
		if withScale {
			all[k].stepScale(k, iteration == 1)
		} else {
			all[k].rescale()
		}
	})
}

// iterate alternates between a step of each factor's fit and new priors. A head is a group of predictors that learn
// their priors together, one for each factor: those of the means, or those of the log scales.
func iterate(d *design, iterations int, heads [][]*predictor, step func(k, iteration int)) {
	chosen := make([]map[int]smoother, len(heads))
	for iteration := range iterations {
		d.isLast = iteration == iterations-1
		inParallel(len(heads[0]), func(k int) { step(k, iteration) })
		for h := 0; h < len(heads) && iteration < iterations-1; h++ {
			shrink(d, heads[h])
			switch iteration {
			case iterations - 4:
				chosen[h] = chooseShared(d, heads[h])
			case iterations - 3:
				share(heads[h], chosen[h])
			}
		}
	}
}
