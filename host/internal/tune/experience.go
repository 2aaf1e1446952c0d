package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/regress"
)

// experience is a weighted sample of whole simulations from the proposal.
type experience struct {
	Problem
	floor  float64
	traces []draw.Trace
	// weights sum to 1.
	weights []float64
	// ratios holds u.
	ratios []float64
	// hits is 1 where the distance is within epsilon, the tolerance tuned for.
	epsilon float64
	hits    []float64
}

// recall returns nil if there is too little to learn from.
func (t *Tuner) recall(drawn, planned int64) *experience {
	e := &experience{Problem: t.Problem, floor: t.Floor}
	e.traces, e.weights = t.reservoir.sample()
	var distances []float64
	for i := range e.traces {
		if d := e.traces[i].Distance; !math.IsInf(d, 1) {
			distances = append(distances, d)
		}
	}
	if len(distances) < leastTraces {
		return nil
	}
	floats.Scale(1/floats.Sum(e.weights), e.weights)
	e.epsilon = t.tolerance(distances, drawn, planned)
	e.ratios, e.hits = make([]float64, len(e.traces)), make([]float64, len(e.traces))
	for i := range e.traces {
		e.ratios[i] = math.Exp(e.traces[i].Row[t.Layout.LogRatio()])
		if e.traces[i].Distance <= e.epsilon {
			e.hits[i] = 1
		}
	}
	return e
}

// defaultHits is the paper's choice in section 6.2.
const defaultHits = 100

// tolerance is the ε₁ of section 4.2.2.
func (t *Tuner) tolerance(distances []float64, drawn, planned int64) float64 {
	if t.Epsilon1 != nil {
		return *t.Epsilon1
	}
	hits := t.Hits
	if hits == 0 {
		hits = min(defaultHits, len(distances)/7)
	}
	if planned == 0 {
		planned = 3 * drawn
	}
	// A tolerance that is chosen afterwards will accept about this many of the draws so far.
	hits = max(hits, int(float64(t.Tolerance.Accept)*min(1, float64(drawn)/float64(planned))))
	slices.Sort(distances)
	return max(t.Tolerance.Epsilon, distances[min(hits, len(distances))-1])
}

// reaching lists the traces that got to a pause.
func (e *experience) reaching(pause int) []int {
	rows := make([]int, 0, len(e.traces))
	for i := range e.traces {
		if !math.IsNaN(e.traces[i].CostAt[pause]) {
			rows = append(rows, i)
		}
	}
	return rows
}

// inputs returns some columns of some traces.
func (e *experience) inputs(rows, columns []int) [][]float64 {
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
func (e *experience) varies(column int) bool {
	first := math.Float64bits(e.traces[0].Row[column])
	return slices.ContainsFunc(e.traces, func(t draw.Trace) bool { return math.Float64bits(t.Row[column]) != first })
}

// hitData is the data for a regression of acceptance on x. The weights are
// scaled so that the hits count for as many as they are worth.
func (e *experience) hitData(rows []int, x [][]float64) regress.Data {
	data := regress.Data{X: x, Y: pick(e.hits, rows), Weights: pick(e.weights, rows)}
	ofHits := floats.MulTo(make([]float64, len(rows)), data.Weights, data.Y)
	if floats.Sum(ofHits) == 0 {
		ofHits = data.Weights
	}
	floats.Scale(floats.Sum(ofHits)/floats.Dot(ofHits, ofHits), data.Weights)
	return data
}

// costData is the data for a regression on x of the cost to go from a pause.
func (e *experience) costData(pause int, rows []int, x [][]float64) regress.Data {
	data := regress.Data{X: x, Y: make([]float64, len(rows)), Weights: pick(e.weights, rows)}
	for k, i := range rows {
		data.Y[k] = e.traces[i].Cost - e.traces[i].CostAt[pause] + e.Overhead.Start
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

// predict evaluates a predictor on each row of the columns x, of which there are n.
func predict(p *regress.Predictor, x [][]float64, n int) []float64 {
	values, row := make([]float64, n), make([]float64, len(x))
	for k := range values {
		for j := range x {
			row[j] = x[j][k]
		}
		values[k] = p.Predict(row)
	}
	return values
}

// logOfOdds links log-odds to the log of a chance.
func logOfOdds() *regress.Curve {
	return regress.Tabulate([]float64{-40, -6, -4, -3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 6, 12},
		func(logOdds float64) float64 { return -math.Log1p(math.Exp(-logOdds)) })
}
