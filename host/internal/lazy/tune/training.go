package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

// trainingSet is a weighted sample of whole simulations from the proposal.
type trainingSet struct {
	Objective
	floor  float64
	traces []core.Trace
	// weights sum to 1.
	weights []float64
	// ratios holds u, but at most exp(maxLogRatio) if that is set.
	ratios      []float64
	maxLogRatio *float64
	// If the ratios have been multiplied by the root of an influence, plainRatios has them as they were.
	influence   *stopping.Influence
	plainRatios []float64
	// summaryOf and bound become the rule's Summaries and Bound.
	summaryOf map[string]int
	bound     *stopping.Bound
	// knowsSoFar marks the pauses that have a distance so far. If any has, addBound has given each trace's row one
	// more column for each pause, which holds that distance.
	knowsSoFar []bool
	// hits holds L² at the tuning tolerance, scaled to be 1 at the closest trace, whose log L is peak.
	tolerance core.Tolerance
	hits      []float64
	peak      float64
	// target is the tolerance that the draws will be judged at, and targetShare the share of the hits within it.
	target, targetShare float64
}

// subsample returns a training set of at most size traces, or nil if they are too few to learn from. drawn and planned
// are the step's draws so far and in all.
func (t *Tuner) subsample(size int, drawn, planned int64) *trainingSet {
	ts := &trainingSet{Objective: t.Objective, floor: t.Floor, targetShare: 1}
	ts.traces, ts.weights = t.reservoir.sample(size)
	var distances, simulations []float64
	for i := range ts.traces {
		if d := ts.traces[i].Distance; !math.IsInf(d, 1) {
			distances, simulations = append(distances, d), append(simulations, ts.weights[i])
		}
		ts.weights[i] /= ts.traces[i].Survival
	}
	if len(distances) < minTraces {
		return nil
	}
	if t.shift == nil {
		ts.tolerance = t.tuningTolerance(distances, simulations, drawn, planned)
	} else {
		ts.tolerance = t.Tolerance.At(t.shift.epsilon)
	}
	if t.logRatio != nil {
		ts.shiftTo(t.logRatio)
	}
	floats.Scale(1/floats.Sum(ts.weights), ts.weights)
	if ts.peak = ts.tolerance.Log(slices.Min(distances)); math.IsInf(ts.peak, -1) {
		ts.peak = 0
	}
	for i := range ts.traces {
		kernel := ts.kernel(ts.traces[i].Distance)
		ts.hits = append(ts.hits, kernel*kernel)
	}
	ts.setRatios()
	switch {
	case t.shift != nil:
		ts.target = t.shift.target
	case t.Tolerance.Accept > 0:
		ts.target = ts.quantile(float64(t.Tolerance.Accept) / float64(max(planned, growth*drawn)))
	default:
		ts.target = t.Tolerance.Epsilon
	}
	return ts
}

// quantile returns the distance within which a share of the draws end.
func (ts *trainingSet) quantile(share float64) float64 {
	distances := make([]float64, len(ts.traces))
	for i := range distances {
		distances[i] = ts.traces[i].Distance
	}
	return posterior.Quantiles(distances, ts.weights, min(share, 1))[0]
}

// shareWithin estimates the share of the hits that are within a tighter tolerance. It is 1 for a smooth kernel.
func (ts *trainingSet) shareWithin(epsilon float64) float64 {
	var within, all, n float64
	for i, hit := range ts.hits {
		all, n = all+hit*ts.weights[i], n+hit
		if ts.traces[i].Distance <= epsilon {
			within += hit * ts.weights[i]
		}
	}
	if ts.tolerance.Kernel != core.Uniform || all == 0 {
		return 1
	}
	return max(within/all, 0.5/n)
}

// kernel returns L at a distance, in units of its value at the closest trace.
func (ts *trainingSet) kernel(distance float64) float64 {
	return math.Exp(min(ts.tolerance.Log(distance)-ts.peak, 0))
}

// setRatios caps u at its 98% quantile among the hits. Far out in a proposal's tails, u² grows faster than a fitted
// γ can fall, and a rule would spend its effort on draws that never hit.
func (ts *trainingSet) setRatios() {
	ts.ratios = make([]float64, len(ts.traces))
	for i := range ts.traces {
		ts.ratios[i] = max(ts.traces[i].Row[ts.Layout.LogRatio()], -300) // the square of u must not underflow
	}
	most, hitWeights := math.Inf(1), floats.MulTo(make([]float64, len(ts.hits)), ts.weights, ts.hits)
	if ts.varies(ts.Layout.LogRatio()) && floats.Sum(hitWeights) > 0 {
		most = posterior.Quantiles(ts.ratios, hitWeights, 0.98)[0]
		ts.maxLogRatio = &most
	}
	for i, logRatio := range ts.ratios {
		ts.ratios[i] = math.Exp(min(logRatio, most))
	}
}

// reaching lists the traces that got to a pause.
func (ts *trainingSet) reaching(pause int) []int {
	rows := make([]int, 0, len(ts.traces))
	for i := range ts.traces {
		if !math.IsNaN(ts.traces[i].CostAt[pause]) {
			rows = append(rows, i)
		}
	}
	return rows
}

// inputs returns the given columns of the traces in rows, one slice per column.
func (ts *trainingSet) inputs(rows, columns []int) [][]float64 {
	x := make([][]float64, len(columns))
	for j, column := range columns {
		x[j] = make([]float64, len(rows))
		for k, i := range rows {
			x[j][k] = ts.traces[i].Row[column]
		}
	}
	return x
}

// varies says whether a column has more than one value, NaN counted as one.
func (ts *trainingSet) varies(column int) bool {
	first := math.Float64bits(ts.traces[0].Row[column])
	return slices.ContainsFunc(ts.traces, func(t core.Trace) bool { return math.Float64bits(t.Row[column]) != first })
}

// varying removes the constant columns, in place.
func (ts *trainingSet) varying(columns []int) []int {
	return slices.DeleteFunc(columns, func(column int) bool { return !ts.varies(column) })
}

// hitData is the data for a regression of acceptance on x. The hits' weights sum to their ESS.
func (ts *trainingSet) hitData(rows []int, x [][]float64) regress.Data {
	data := regress.Data{X: x, Y: pick(ts.hits, rows), Weights: pick(ts.weights, rows)}
	hitWeights := floats.MulTo(make([]float64, len(rows)), data.Weights, data.Y)
	if floats.Sum(hitWeights) == 0 {
		hitWeights = data.Weights
	}
	floats.Scale(floats.Sum(hitWeights)/floats.Dot(hitWeights, hitWeights), data.Weights)
	return data
}

// costData is the data for a regression on x of the cost to go from a pause.
func (ts *trainingSet) costData(pause int, rows []int, x [][]float64) regress.Data {
	remaining := func(i int) float64 { return ts.traces[i].Cost - ts.traces[i].CostAt[pause] + ts.Overhead.Start }
	return ts.meanData(rows, x, remaining)
}

// meanData is the data for a regression on x of a value of each trace. The weights sum to their ESS.
func (ts *trainingSet) meanData(rows []int, x [][]float64, value func(trace int) float64) regress.Data {
	data := regress.Data{X: x, Y: make([]float64, len(rows)), Weights: pick(ts.weights, rows)}
	for k, i := range rows {
		data.Y[k] = value(i)
	}
	floats.Scale(floats.Sum(data.Weights)/floats.Dot(data.Weights, data.Weights), data.Weights)
	return data
}

// constantCost returns a constant log cost if the cost varies too little to matter (section 4.2.1), or else nil.
func constantCost(data regress.Data) *regress.Predictor {
	mean, sd := stat.PopMeanStdDev(data.Y, data.Weights)
	if sd > 0.2*mean {
		return nil
	}
	return &regress.Predictor{Offset: math.Log(mean)}
}

func pick(values []float64, rows []int) []float64 {
	picked := make([]float64, len(rows))
	for k, i := range rows {
		picked[k] = values[i]
	}
	return picked
}

// logSigmoid returns the link from log-odds to log probability.
func logSigmoid() *regress.Curve {
	knots := []float64{regress.LeastLogChance, -6, -4, -3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 6, 12}
	return regress.Tabulate(knots, func(logOdds float64) float64 { return -math.Log1p(math.Exp(-logOdds)) })
}

// positiveDistances returns the distances of some traces and the tolerance, all
// raised by a shift, so that they have logarithms. A failure counts as the farthest.
func (ts *trainingSet) positiveDistances(rows []int) (distances []float64, epsilon float64) {
	origin, epsilon := 0.0, ts.tolerance.Epsilon
	if ts.tolerance.Kernel == core.Likelihood {
		origin = -ts.peak * epsilon
	}
	nearest, farthest := math.MaxFloat64, 0.0
	for i := range ts.traces {
		if d := ts.traces[i].Distance - origin; d > 0 && !math.IsInf(d, 1) {
			nearest, farthest = min(nearest, d), max(farthest, d)
		}
	}
	farthest = max(farthest, 2*epsilon)
	if farthest == 0 {
		nearest, farthest = 1, 1
	}
	shift := min(max(epsilon, nearest), farthest) / 2
	for _, i := range rows {
		distances = append(distances, min(max(ts.traces[i].Distance-origin, 0), farthest)+shift)
	}
	return distances, epsilon + shift
}
