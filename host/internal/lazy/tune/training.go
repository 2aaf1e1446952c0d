package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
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
	// ratios holds u, but at most exp(mostLogRatio) if that is set.
	ratios       []float64
	mostLogRatio *float64
	// tolerance is the one tuned for, and hits holds L² there. It is 1 at the
	// closest trace, whose log L is peak.
	tolerance core.Tolerance
	hits      []float64
	peak      float64
}

// subsample draws at most size traces. It returns nil if they are too few to learn from.
func (t *Tuner) subsample(size int, drawn, planned int64) *trainingSet {
	e := &trainingSet{Objective: t.Objective, floor: t.Floor}
	e.traces, e.weights = t.reservoir.sample(size)
	var distances, simulations []float64
	for i := range e.traces {
		if d := e.traces[i].Distance; !math.IsInf(d, 1) {
			distances, simulations = append(distances, d), append(simulations, e.weights[i])
		}
		e.weights[i] /= e.traces[i].Survival
	}
	if len(distances) < leastTraces {
		return nil
	}
	if t.shift == nil {
		e.tolerance = t.tuningTolerance(distances, simulations, drawn, planned)
	} else {
		e.tolerance = t.Tolerance.At(t.shift.epsilon)
		if t.shift.logRatio != nil {
			e.shiftTo(t.shift.logRatio)
		}
	}
	floats.Scale(1/floats.Sum(e.weights), e.weights)
	if e.peak = e.tolerance.Log(slices.Min(distances)); math.IsInf(e.peak, -1) {
		e.peak = 0
	}
	for i := range e.traces {
		kernel := e.kernel(e.traces[i].Distance)
		e.hits = append(e.hits, kernel*kernel)
	}
	e.setRatios()
	return e
}

// kernel returns L at a distance, in units of its value at the closest trace.
func (e *trainingSet) kernel(distance float64) float64 {
	return math.Exp(min(e.tolerance.Log(distance)-e.peak, 0))
}

// setRatios caps u at what nearly all hits are within. Far out in a proposal's tails, u²
// grows faster than a fitted γ can fall, and a rule would spend all on draws that never hit.
func (e *trainingSet) setRatios() {
	e.ratios = make([]float64, len(e.traces))
	for i := range e.traces {
		e.ratios[i] = max(e.traces[i].Row[e.Layout.LogRatio()], -300) // the square of u must not underflow
	}
	most := math.Inf(1)
	if ofHits := floats.MulTo(make([]float64, len(e.hits)), e.weights, e.hits); e.varies(e.Layout.LogRatio()) && floats.Sum(ofHits) > 0 {
		most = posterior.Quantiles(e.ratios, ofHits, 0.98)[0]
		e.mostLogRatio = &most
	}
	for i, logRatio := range e.ratios {
		e.ratios[i] = math.Exp(min(logRatio, most))
	}
}

// reaching lists the traces that got to a pause.
func (e *trainingSet) reaching(pause int) []int {
	rows := make([]int, 0, len(e.traces))
	for i := range e.traces {
		if !math.IsNaN(e.traces[i].CostAt[pause]) {
			rows = append(rows, i)
		}
	}
	return rows
}

// inputs returns some columns of some traces.
func (e *trainingSet) inputs(rows, columns []int) [][]float64 {
	x := make([][]float64, len(columns))
	for j, column := range columns {
		x[j] = make([]float64, len(rows))
		for k, i := range rows {
			x[j][k] = e.traces[i].Row[column]
		}
	}
	return x
}

// varies says whether a column has more than one value, NaN counted as one.
func (e *trainingSet) varies(column int) bool {
	first := math.Float64bits(e.traces[0].Row[column])
	return slices.ContainsFunc(e.traces, func(t core.Trace) bool { return math.Float64bits(t.Row[column]) != first })
}

// hitData is the data for a regression of acceptance on x. The weights are
// scaled so that the hits count for as many as they are worth.
func (e *trainingSet) hitData(rows []int, x [][]float64) regress.Data {
	data := regress.Data{X: x, Y: pick(e.hits, rows), Weights: pick(e.weights, rows)}
	ofHits := floats.MulTo(make([]float64, len(rows)), data.Weights, data.Y)
	if floats.Sum(ofHits) == 0 {
		ofHits = data.Weights
	}
	floats.Scale(floats.Sum(ofHits)/floats.Dot(ofHits, ofHits), data.Weights)
	return data
}

// costData is the data for a regression on x of the cost to go from a pause.
func (e *trainingSet) costData(pause int, rows []int, x [][]float64) regress.Data {
	return e.meanData(rows, x, func(i int) float64 { return e.traces[i].Cost - e.traces[i].CostAt[pause] + e.Overhead.Start })
}

// meanData is the data for a regression on x of a value of each trace. The weights sum to their ESS.
func (e *trainingSet) meanData(rows []int, x [][]float64, value func(trace int) float64) regress.Data {
	data := regress.Data{X: x, Y: make([]float64, len(rows)), Weights: pick(e.weights, rows)}
	for k, i := range rows {
		data.Y[k] = value(i)
	}
	floats.Scale(floats.Sum(data.Weights)/floats.Dot(data.Weights, data.Weights), data.Weights)
	return data
}

// steadyCost returns a constant log cost if it varies too little to matter under
// a square root (section 4.2.1), and otherwise nil.
func steadyCost(data regress.Data) *regress.Predictor {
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

// logOfOdds links log-odds to the log of a chance.
func logOfOdds() *regress.Curve {
	return regress.Tabulate([]float64{regress.LeastLogChance, -6, -4, -3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 6, 12},
		func(logOdds float64) float64 { return -math.Log1p(math.Exp(-logOdds)) })
}

// positiveDistances returns the distances of some traces and the tolerance, all
// raised by a shift, so that they have logarithms. A failure counts as the farthest.
func (e *trainingSet) positiveDistances(rows []int) (distances []float64, epsilon float64) {
	origin, epsilon := 0.0, e.tolerance.Epsilon
	if e.tolerance.Kernel == core.Likelihood {
		origin = -e.peak * epsilon
	}
	nearest, farthest := math.MaxFloat64, 0.0
	for i := range e.traces {
		if d := e.traces[i].Distance - origin; d > 0 && !math.IsInf(d, 1) {
			nearest, farthest = min(nearest, d), max(farthest, d)
		}
	}
	farthest = max(farthest, 2*epsilon)
	if farthest == 0 {
		nearest, farthest = 1, 1
	}
	shift := min(max(epsilon, nearest), farthest) / 2
	for _, i := range rows {
		distances = append(distances, min(max(e.traces[i].Distance-origin, 0), farthest)+shift)
	}
	return distances, epsilon + shift
}
