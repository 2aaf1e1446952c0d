package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// trial is a simulation that can stand in for the data.
type trial struct {
	point []float64
	fold  int
	// selection is as in a sample.
	selection float64
	// cells has its summaries, and residuals their held-out errors.
	cells     []cell
	residuals []float64
}

// newTrials picks some whole simulations from the nearer two thirds of a sample, whose rows come nearest first. If any
// were stopped or split, the trials are no longer distributed as the draws were. It then also returns atoms: the points
// of some draws, whether or not they were stopped.
func newTrials(s *sample, cells [][]cell, heldOut []prediction) (trials []trial, atoms [][]float64) {
	const most = 210
	n := min(max(2*len(s.points)/3, most), len(s.points))
	// The stride has no factor in common with the number of folds, so that every fold gets its share.
	evenly := func(rows []int) (some []int) {
		for a := 0; a < len(rows) && len(some) < most; a += 1 + folds*(len(rows)/most/folds) {
			some = append(some, rows[a])
		}
		return some
	}
	whole := s.rowsWhere(func(i int) bool { return i < n && s.to[i] == len(s.summaries[i]) })
	if draws := s.rowsWhere(func(i int) bool { return i < n && s.from[i] == 0 }); !slices.Equal(whole, draws) {
		// The trials must come from the atoms' prior, so both are spread over the same rows.
		evenly = func(rows []int) []int { return thin(rows, most) }
		atoms = inOrder(s.points, evenly(draws))
	}
	if weights := inOrder(s.weights, whole); weights != nil {
		whole = inOrder(whole, resample(weights))
	}
	for _, i := range evenly(whole) {
		t := trial{point: s.points[i], fold: s.folds[i], selection: s.selection[i]}
		for k := range cells {
			t.cells, t.residuals = append(t.cells, cells[k][i]), append(t.residuals, heldOut[k].innovation[i])
		}
		trials = append(trials, t)
	}
	return trials, atoms
}

// Validate tests a thorough fit, given a sample of its posterior.
func (m *Model) Validate(sample [][]float64) (v core.Validation) {
	v.Errors, v.LogEvidenceError = m.jackknife(sample)
	v.LogEvidenceError *= 2 // the jackknife misses the error that all the fits share
	if m.summaries == nil {
		return v
	}
	// Four partial fits may agree by chance. A log density with p coefficients that is fitted to n points has a
	// variance of about p/n, and each factor has at least a mean and a spread.
	v.LogEvidenceError = max(v.LogEvidenceError, math.Sqrt(2*float64(len(m.summaries.outputs))/float64(m.Used)))
	covered := m.summaries.coverage()
	if len(covered) == 0 {
		return v
	}
	all := make([]float64, len(covered[0]))
	for _, one := range covered {
		floats.AddScaled(all, 1/float64(len(covered)), one)
	}
	mean, sd := stat.MeanStdDev(all, nil)
	root := math.Sqrt(float64(len(all)))
	v.Cases, v.Coverage, v.MostCoverage = len(all), mean, mean+2*sd/root
	// One coordinate may be far too narrow among many that are right. As there are many, each gets a wider margin.
	for _, one := range covered {
		if mean, sd := stat.MeanStdDev(one, nil); mean+3*sd/root < min(v.MostCoverage, 0.9) {
			v.Coverage, v.MostCoverage = mean, mean+3*sd/root
		}
	}
	return v
}

// jackknife reweights a sample by each partial fit, and returns how far each parameter's mean or sd then moves,
// in sds, and how far the log of the evidence does. Each is a root mean square, scaled up to the whole fit's error.
func (m *Model) jackknife(sample [][]float64) (errors []float64, ofLogEvidence float64) {
	n := len(sample)
	whole, byFold := m.Log(sample), newColumns(partialFits, n)
	for fold, weights := range byFold {
		floats.SubTo(weights, m.without(fold).Log(sample), whole)
		// One wild value must not take all the weight.
		ceiling := slices.Sorted(slices.Values(weights))[n-1-n/50]
		for i, log := range weights {
			weights[i] = exp(min(log-ceiling, 0))
		}
		shift := ceiling + math.Log(stat.Mean(weights, nil))
		ofLogEvidence += shift * shift / partialFits
	}
	errors, column := make([]float64, len(sample[0])), make([]float64, n)
	for j := range errors {
		for i, row := range sample {
			column[i] = row[j]
		}
		mean, sd := stat.PopMeanStdDev(column, nil)
		if !(sd > 1e-12*math.Abs(mean)) {
			continue
		}
		var shifts, stretches float64
		for _, weights := range byFold {
			movedMean, movedSD := stat.PopMeanStdDev(column, weights)
			shift, stretch := (movedMean-mean)/sd, movedSD/sd-1
			shifts, stretches = shifts+shift*shift/partialFits, stretches+stretch*stretch/partialFits
		}
		// If most of the posterior is on one value, its sd hangs on a few draws and says no more than the mean.
		slices.Sort(column)
		if column[n/2] == column[n/40] || column[n/2] == column[n-1-n/40] {
			stretches = 0
		}
		errors[j] = math.Sqrt((folds - 1) * max(shifts, stretches))
	}
	return errors, math.Sqrt((folds - 1) * ofLogEvidence)
}

// coverage treats each trial that a partial fit has left out as data. For each coordinate and trial, it returns the
// chance that the 90% interval covers the trial's own value. The prior is uniform on the atoms, or else on the trials'
// points, so the mean is 90% if the fit is right. In many dimensions those points are so far apart that the true one
// takes most of the weight, whether the fit is right or not. It then returns nil.
func (f *factors) coverage() (covered [][]float64) {
	var (
		points [][]float64
		cases  []int
	)
	for i, t := range f.trials {
		points = append(points, t.point)
		if t.fold < partialFits {
			cases = append(cases, i)
		}
	}
	if len(cases) < 2 {
		return nil
	}
	covered, own := make([][]float64, len(points[0])), make([]float64, len(cases))
	for j := range covered {
		covered[j] = make([]float64, len(cases))
	}
	inParallel(len(cases), func(c int) {
		t, points, truthAt := f.trials[cases[c]], points, cases[c]
		if f.atoms != nil {
			points = slices.DeleteFunc(slices.Clone(f.atoms), func(x []float64) bool { return slices.Equal(x, t.point) })
			points, truthAt = append(points, t.point), len(points)
		}
		weights := make([]float64, len(points))
		f.without(t.fold).addLogsOf(t.cells, points, weights)
		total := floats.LogSumExp(weights)
		for i, log := range weights {
			weights[i] = math.Exp(log - total)
		}
		own[c] = weights[truthAt]
		for j, truth := range t.point {
			below, at := 0.0, 1e-9
			for i, x := range points {
				if x[j] < truth {
					below += weights[i]
				} else if x[j] == truth {
					at += weights[i]
				}
			}
			// The truth's rank is anywhere within its own weight.
			covered[j][c] = max(min(below+at, 0.95)-max(below, 0.05), 0) / at
		}
	})
	for j := range covered { // a trial whose summaries the fit rules out is NaN in each
		covered[j] = slices.DeleteFunc(covered[j], math.IsNaN)
	}
	if own = slices.DeleteFunc(own, math.IsNaN); len(own) < 2 || stat.Mean(own, nil) > 0.8 {
		return nil
	}
	return covered
}
