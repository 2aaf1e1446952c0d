package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// regression is one factor's distribution: noise whose mean and log scale are linear in the features.
type regression struct {
	mean, logScale linear
	// outliers is as in noiseTerms. The log scale is kept within the range that it had at the simulations.
	outliers, leastLogScale, mostLogScale float64
}

// prediction is a regression's predictive distribution at some points.
type prediction struct {
	mean, logScale []float64
	// log is the log density of each point's cell, and innovation its standardised error.
	log, innovation []float64
	// shownMean and shownLogScale are the in-sample values, which the networks get as inputs. Held-out values would
	// leak each point's own error.
	shownMean, shownLogScale []float64
}

func (r *regression) predict(mean, logScale []float64, cellAt func(i int) cell) prediction {
	p := prediction{mean, logScale, make([]float64, len(mean)), make([]float64, len(mean)), mean, logScale}
	for i := range mean {
		c := cellAt(i)
		logScale[i] = min(max(logScale[i], r.leastLogScale), r.mostLogScale)
		t, _ := noiseTerms(c, mean[i], logScale[i], r.outliers)
		if p.log[i], p.innovation[i] = t.log, (c.value-mean[i])*exp(-logScale[i]); !c.isPoint() {
			// An interval's innovation is the mean of the standard normal truncated to it.
			low, high := (c.low-mean[i])*exp(-logScale[i]), (c.high-mean[i])*exp(-logScale[i])
			p.innovation[i] = normalTerms(low, high).byLocation
		}
	}
	return p
}

// fitting is a regression under way.
type fitting struct {
	output
	cells          []cell
	mean, logScale predictor
	outliers       float64
}

// newFitting starts a regression from some means. The prior is flat on the features of start, the terms up to degree 1
// and the previous summary's residual.
func newFitting(d *design, o output, cells []cell, start linear, means []float64) *fitting {
	f := &fitting{output: o, cells: cells, outliers: 0.01}
	residuals := make([]float64, d.n)
	for i, c := range cells {
		residuals[i] = c.value - means[i]
	}
	logScale := math.Log(max(spreadOf(residuals), 1e-4*o.spread))
	if o.binary {
		f.outliers = 0.03 // which gives about the tails of the logistic distribution
	}
	constant := slices.Repeat([]float64{logScale}, d.n)
	f.mean = predictor{start, make([]coefficient, d.features()), means, slices.Clone(means)}
	f.logScale = predictor{
		linear{[]int{0}, []float64{logScale}}, make([]coefficient, d.features()), constant, slices.Clone(constant),
	}
	for j := range f.mean.all {
		class, lag, _ := d.locate(j)
		if class <= 1 || class == shortLagClass && lag == 1 || slices.Contains(start.features, j) {
			f.mean.all[j].priorVariance = math.Inf(1)
		}
	}
	f.logScale.all[0].priorVariance = math.Inf(1)
	return f
}

// floor returns the least log scale, which keeps the likelihood finite if the model has no noise.
func (f *fitting) floor() float64 { return math.Log(1e-4 * f.spread) }

// stepMean takes one step of iteratively reweighted least squares for the mean of factor k.
func (f *fitting) stepMean(d *design, k int) {
	gradient, weights := make([]float64, d.n), make([]float64, d.n)
	var squares, curvature float64
	for i, c := range f.cells {
		logScale := max(f.logScale.heldOut[i], f.floor())
		t, _ := noiseTerms(c, f.mean.fitted[i], logScale, f.outliers)
		inverse := exp(-logScale)
		gradient[i], weights[i] = t.byLocation*inverse, max(t.curvature, 1e-4)*inverse*inverse
		squares, curvature = squares+t.byLocation*t.byLocation, curvature+t.curvature
	}
	floats.Scale(min(max(squares/curvature, 0.7), 1), weights) // EM's curvature overstates the information
	f.mean.step(d, k, gradient, weights)
}

// stepScale takes one step of Fisher scoring for the log scale, for which a normal has the information 2. It uses the
// held-out errors, since in-sample errors are too small where the mean is flexible.
func (f *fitting) stepScale(d *design, k int, first bool) {
	if f.binary {
		return
	}
	gradient, weights, outliers := make([]float64, d.n), make([]float64, d.n), 0.0
	var squares, information float64
	for i, c := range f.cells {
		t, isOutlier := noiseTerms(c, f.mean.heldOut[i], max(f.logScale.fitted[i], f.floor()), f.outliers)
		if gradient[i], weights[i] = t.byScale, 2; math.IsInf(c.high-c.low, 1) {
			weights[i] = min(max(t.curvature+t.byScale*t.byScale, 0.01), 2)
		} else if first && c.isPoint() {
			// Regressing log |error| gets close in one step, where scoring is slow.
			// For a standard normal z, the mean of log |z| is −0.635.
			size := max(math.Log(math.Abs(c.value-f.mean.heldOut[i])), f.logScale.fitted[i]-6)
			gradient[i] = 2 * (size + 0.635 - f.logScale.fitted[i])
		}
		squares, information, outliers = squares+gradient[i]*gradient[i], information+weights[i], outliers+isOutlier
	}
	// Tails that are heavier than the noise's make the estimates less sure.
	if dispersion := squares / information; dispersion > 1 {
		floats.Scale(1/dispersion, gradient)
		floats.Scale(1/dispersion, weights)
	}
	f.logScale.step(d, k, gradient, weights)
	f.outliers = min(max((outliers-1)/float64(d.n), 1e-3), 0.3)
}

// fitAll fits the regressions of all the factors together, since they learn their priors from each other.
func fitAll(d *design, all []*fitting, iterations int, withScale bool) {
	var means, scales []*predictor
	for _, f := range all {
		means, scales = append(means, &f.mean), append(scales, &f.logScale)
	}
	heads, chosen := [][]*predictor{means, scales}, [2]map[int]smoother{}
	for iteration := range iterations {
		inParallel(len(all), func(k int) {
			if all[k].stepMean(d, k); withScale {
				all[k].stepScale(d, k, iteration == 1)
			} else {
				all[k].rescale()
			}
		})
		for h, predictors := range heads {
			if h == 1 && !withScale || iteration == iterations-1 {
				break
			}
			switch shrink(d, predictors); iteration {
			case iterations - 4:
				chosen[h] = chooseShared(d, predictors)
			case iterations - 3:
				share(predictors, chosen[h])
			}
		}
	}
}

// rescale sets one scale for all the simulations, from their held-out errors.
func (f *fitting) rescale() (spread float64) {
	residuals := make([]float64, len(f.cells))
	for i, c := range f.cells {
		residuals[i] = c.value - f.mean.heldOut[i]
	}
	spread = max(spreadOf(residuals), 0.5*min(stat.StdDev(residuals, nil), f.spread), 1e-4*f.spread)
	for i, logScale := 0, math.Log(spread); i < len(residuals); i++ {
		f.logScale.heldOut[i] = logScale
	}
	return spread
}

// finish returns the regression, and its prediction of each simulation as if that had been left out.
func (f *fitting) finish() (regression, prediction) {
	least, most := max(slices.Min(f.logScale.fitted), f.floor()), max(slices.Max(f.logScale.fitted), f.floor())
	r := regression{f.mean.linear, f.logScale.linear, f.outliers, least, most}
	p := r.predict(f.mean.heldOut, f.logScale.heldOut, func(i int) cell { return f.cells[i] })
	p.shownMean, p.shownLogScale = f.mean.fitted, f.logScale.fitted
	return r, p
}

// newTrend starts a regression of the mean alone, for which every value counts as a point.
func newTrend(d *design, o output, cells []cell) *fitting {
	values := make([]cell, d.n)
	for i, c := range cells {
		values[i] = cell{c.value, c.value, c.value}
	}
	return newFitting(d, o, values, linear{[]int{0}, []float64{o.centre}}, slices.Repeat([]float64{o.centre}, d.n))
}
