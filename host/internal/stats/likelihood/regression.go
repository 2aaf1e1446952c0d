package likelihood

// regression is one factor's distribution.
type regression interface {
	// predictCells predicts a value of factor k's summary at each of a design's points.
	predictCells(d *design, k int, cellAt func(i int) cell) prediction
	// without returns the partial fit that leaves out a fold.
	without(fold int) regression
}

// normalRegression is a contaminated normal distribution whose mean and log scale are linear in the features.
type normalRegression struct {
	mean, logScale linear
	// outliers is the share of outliers. The log scale is kept within the range that it had at the simulations.
	outliers, leastLogScale, mostLogScale float64
}

// prediction is a regression's predictive distribution at some points.
type prediction struct {
	// mean and logScale are in-sample values even in a held-out prediction. The networks get them as inputs, and
	// held-out values would leak each point's own error.
	mean, logScale []float64
	// log is the log density of each point's cell, and innovation its standardised error.
	log, innovation []float64
	// low and high bound the cell in standard units. logUnit is the log of that unit, if the cell is a point.
	low, high, logUnit []float64
}

func newPrediction(n int) prediction {
	c := newColumns(7, n)
	return prediction{c[0], c[1], c[2], c[3], c[4], c[5], c[6]}
}

// scatter puts the rows of a subset's prediction in their places in that of the whole sample.
func (p prediction) scatter(into prediction, rows []int) {
	for a, i := range rows {
		into.mean[i], into.logScale[i], into.log[i], into.innovation[i] = p.mean[a], p.logScale[a], p.log[a], p.innovation[a]
		into.low[i], into.high[i], into.logUnit[i] = p.low[a], p.high[a], p.logUnit[a]
	}
}

func (r *normalRegression) predictCells(d *design, k int, cellAt func(i int) cell) prediction {
	return r.predict(r.mean.evaluate(d, k), r.logScale.evaluate(d, k), cellAt)
}

func (r *normalRegression) without(fold int) regression {
	partial := *r
	partial.mean, partial.logScale = r.mean.without(fold), r.logScale.without(fold)
	return &partial
}

func (r *normalRegression) predict(means, logScales []float64, cellAt func(i int) cell) prediction {
	p := newPrediction(len(means))
	for i, mean := range means {
		c, logScale := cellAt(i), min(max(logScales[i], r.leastLogScale), r.mostLogScale)
		t, _ := contaminatedTerms(c, mean, logScale, r.outliers)
		inverse := exp(-logScale)
		p.mean[i], p.logScale[i], p.log[i] = mean, logScale, t.log
		p.low[i], p.high[i] = (c.low-mean)*inverse, (c.high-mean)*inverse
		if c.isPoint() {
			p.innovation[i], p.logUnit[i] = p.low[i], logScale
		} else { // the mean of the standard normal, truncated to the interval
			p.innovation[i] = normalTerms(p.low[i], p.high[i]).byLocation
		}
	}
	return p
}
