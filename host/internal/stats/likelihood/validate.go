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
	// cells has its summaries, and residuals their held-out errors.
	cells     []cell
	residuals []float64
}

// newTrials picks some of a fit's simulations, which come nearest first, evenly from the nearer two thirds.
func newTrials(points [][]float64, cells [][]cell, heldOut []prediction) (trials []trial) {
	const most = 210
	n := min(max(2*len(points)/3, most), len(points))
	// The stride has no factor in common with the number of folds.
	for i, stride := 0, 1+folds*(n/most/folds); i < n && len(trials) < most; i += stride {
		t := trial{point: points[i], fold: i % folds}
		for k := range cells {
			t.cells, t.residuals = append(t.cells, cells[k][i]), append(t.residuals, heldOut[k].innovation[i])
		}
		trials = append(trials, t)
	}
	return trials
}

// Validate tests a thorough fit, given a sample of its posterior.
func (m *Model) Validate(sample [][]float64) (v core.Validation) {
	if v.Errors = m.jackknife(sample); m.summaries != nil {
		if held := m.summaries.coverage(); len(held) > 1 {
			mean, sd := stat.MeanStdDev(held, nil)
			v.Cases, v.Coverage, v.CoverageSE = len(held), mean, sd/math.Sqrt(float64(len(held)))
		}
	}
	return v
}

// jackknife reweights a sample by each partial fit, and returns how far each parameter's mean or sd then moves,
// in sds and as a root mean square. That is scaled up to the error of the whole fit.
func (m *Model) jackknife(sample [][]float64) []float64 {
	whole, weights, column := m.Log(sample), make([]float64, len(sample)), make([]float64, len(sample))
	shifts, stretches := make([]float64, len(sample[0])), make([]float64, len(sample[0]))
	for fold := range partialFits {
		floats.SubTo(weights, m.without(fold).Log(sample), whole)
		// One wild value must not take all the weight.
		ceiling := slices.Sorted(slices.Values(weights))[len(weights)-1-len(weights)/50]
		for i, log := range weights {
			weights[i] = exp(max(min(log-ceiling, 0), -700))
		}
		for j := range shifts {
			for i, row := range sample {
				column[i] = row[j]
			}
			mean, sd := stat.PopMeanStdDev(column, nil)
			if movedMean, movedSD := stat.PopMeanStdDev(column, weights); sd > 1e-12*math.Abs(mean) {
				shifts[j] += math.Pow((movedMean-mean)/sd, 2) / partialFits
				stretches[j] += math.Pow(movedSD/sd-1, 2) / partialFits
			}
		}
	}
	for j := range shifts {
		shifts[j] = math.Sqrt((folds - 1) * max(shifts[j], stretches[j]))
	}
	return shifts
}

// coverage treats each trial that a partial fit has left out as data, and returns the share of its coordinates that
// the 90% intervals hold. The prior is the trials' own parameters, so the share's mean is 90% if the fit is right.
func (f *factors) coverage() (held []float64) {
	var (
		points [][]float64
		cases  []int
	)
	for i, t := range f.trials {
		if points = append(points, t.point); t.fold < partialFits {
			cases = append(cases, i)
		}
	}
	held = make([]float64, len(cases))
	inParallel(len(cases), func(c int) {
		t, weights := f.trials[cases[c]], make([]float64, len(points))
		f.without(t.fold).addLogsOf(t.cells, points, weights)
		total := floats.LogSumExp(weights)
		for i, log := range weights {
			weights[i] = math.Exp(log - total)
		}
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
			held[c] += max(min(below+at, 0.95)-max(below, 0.05), 0) / at / float64(len(t.point))
		}
	})
	return slices.DeleteFunc(held, math.IsNaN)
}
