package relevance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/likelihood"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

const (
	// floor keeps some simulations from everywhere in each fit.
	floor = 0.1
	// Copies share their parameters, and a factor needs many different ones. So one split makes at most mostCopies
	// simulations, and all of a draw's splits make about mostLambda.
	mostCopies, mostLambda = 2, 4
	// leastRelevance is the relevance of a simulation far from the data, from which a smooth fit still learns a little.
	leastRelevance = 0.1
)

// sample is some simulations that ran to their ends, with the weights that undo their stopping and splitting.
type sample struct {
	core.Layout
	outcomes
	weights []float64
	metric  *core.Metric
}

// succeeded returns the sample without its failures.
func (s *sample) succeeded() *sample {
	rest := *s
	rest.ended, rest.weights = nil, nil
	for i, c := range s.ended {
		if c.Summaries != nil {
			rest.ended, rest.weights = append(rest.ended, c), append(rest.weights, s.weights[i])
		}
	}
	return &rest
}

// column returns one value of each simulation.
func (s *sample) column(value func(*core.Simulation) float64) (values []float64) {
	for i := range s.ended {
		values = append(values, value(&s.ended[i]))
	}
	return values
}

// relevances returns each simulation's relevance to the factors of some summaries. If those are many, it looks at only
// a few of them, evenly spaced.
func (s *sample) relevances(summaries []int) []float64 {
	const most = 16
	logs, n := make([]float64, len(s.ended)), min(len(summaries), most)
	for a := range n {
		k := summaries[(2*a+1)*len(summaries)/(2*n)]
		values := s.column(func(c *core.Simulation) float64 { return c.Summaries[k] })
		curve := likelihood.LogRelevance(values, s.weights, s.metric.Observed[k])
		for i, value := range values {
			logs[i] += curve.At(value) / float64(n)
		}
	}
	for i, log := range logs {
		logs[i] = leastRelevance + (1-leastRelevance)*math.Exp(log)
	}
	return logs
}

// costFrom returns the mean cost from a pause to the end.
func (s *sample) costFrom(pause int) (mean float64) {
	for _, trace := range s.traces {
		if i := slices.IndexFunc(trace.CostAt[pause:], func(c float64) bool { return !math.IsNaN(c) }); i >= 0 {
			mean += (trace.Cost - trace.CostAt[pause+i]) / float64(len(s.traces))
		}
	}
	return mean
}

// newStage returns the stage that begins at a pause and makes the given summaries.
func (s *sample) newStage(pause int, summaries []int) stage {
	return stage{
		pause: s.Pauses[pause].Name, factors: float64(len(summaries)), relevances: s.relevances(summaries),
		costToGo: s.costFrom(pause),
	}
}

// setPredictor gives a stage the predictor of its log priority, and the columns that are its inputs.
func (s *sample) setPredictor(st *stage, predictor *regress.Predictor, columns []int) {
	st.predictor = predictor
	for _, column := range columns {
		st.inputs = append(st.inputs, s.Name(column))
	}
}

// bySummaries returns a plan with a decision at each of some pauses, by how near the latest summaries are to the data.
// known marks the summaries that are known at the start and at each of the pauses.
func (s *sample) bySummaries(pauses []int, known [][]bool, observed []float64) plan {
	p := plan{weights: s.weights, floor: floor, mostCopies: mostCopies}
	pauses = append([]int{core.Start}, pauses...)
	for a, pause := range pauses {
		st := s.newStage(pause, slices.DeleteFunc(s.metric.Positions(), func(k int) bool {
			return known[a][k] || a+1 < len(known) && !known[a+1][k]
		}))
		var (
			columns []int
			x       [][]float64
			curves  []regress.Curve
		)
		for column := s.First(pause); column < s.First(pause+1); column++ {
			values := s.column(func(c *core.Simulation) float64 { return c.Row[column] })
			if !math.IsNaN(observed[column]) &&
				!slices.ContainsFunc(x, func(other []float64) bool { return slices.Equal(other, values) }) {
				curve := likelihood.LogRelevance(values, s.weights, observed[column])
				curve.Input, columns, x = len(x), append(columns, column), append(x, values)
				curves = append(curves, curve)
			}
		}
		for _, curve := range curves {
			floats.Scale(1/float64(len(curves)), curve.Y)
		}
		if curves != nil {
			s.setPredictor(&st, &regress.Predictor{Curves: curves}, columns)
			st.logPriorities = st.predictor.PredictAll(x)
		}
		p.stages = append(p.stages, st)
	}
	return p
}
