package relevance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

// A statistic that is no summary, such as a cheap model's result, can only screen whole simulations, and the rest then
// need weights. A smooth fit learns as much from a miss as from a hit, so a screen goes for dead ends only: simulations
// that fail, or whose summaries stick at a limit where the data are not, as after an extinction.

// weightedFloor keeps the weights light.
const weightedFloor = 0.25

// screenRelevances returns each simulation's relevance for a screen. It grows with the share of the summaries that are
// not stuck at a limit, which is 0 for a failure.
func (s *sample) screenRelevances() []float64 {
	const leastTied = 0.1
	used := s.metric.Positions()
	shares := s.column(func(c *core.Simulation) float64 { return float64(min(len(c.Summaries), 1)) })
	for _, k := range used {
		var values []float64
		for _, c := range s.ended {
			if c.Summaries != nil {
				values = append(values, c.Summaries[k])
			}
		}
		for _, limit := range []float64{slices.Min(values), slices.Max(values)} {
			tied := floats.Count(func(y float64) bool { return y == limit }, values)
			for i, c := range s.ended {
				if c.Summaries != nil && c.Summaries[k] == limit && limit != s.metric.Observed[k] &&
					float64(tied) > leastTied*float64(len(values)) {
					shares[i] -= 1 / float64(len(used))
				}
			}
		}
	}
	for i, share := range shares {
		shares[i] = leastRelevance + (1-leastRelevance)*math.Pow(max(share, 0), 2)
	}
	return shares
}

// screen returns a plan with one decision, at a pause. It goes by a prediction of the relevances from the last few of
// the allowed columns.
func (s *sample) screen(pause int, allowed []int, relevances []float64) plan {
	const mostInputs = 6
	first := stage{relevances: relevances, costToGo: s.costFrom(core.Start)}
	rest := stage{pause: s.Pauses[pause].Name, factors: 1, relevances: relevances, costToGo: s.costFrom(pause)}
	var (
		x               [][]float64
		inputs, columns []int
	)
	for _, column := range allowed[max(len(allowed)-mostInputs, 0):] {
		if column > s.LogRatio() {
			inputs, columns = append(inputs, len(x)), append(columns, column)
			x = append(x, s.column(func(c *core.Simulation) float64 { return c.Row[column] }))
		}
	}
	if x != nil {
		if score := regress.Additive(x, rest.relevances, rest.relevances, inputs); score.OutOfFold != nil {
			logOf := regress.Tabulate([]float64{0.1, 0.15, 0.22, 0.33, 0.5, 0.7, 1}, math.Log)
			s.setPredictor(&rest, &regress.Predictor{Terms: score.Terms, Offset: stat.Mean(rest.relevances, nil), Link: logOf},
				columns)
			for _, value := range score.OutOfFold {
				rest.logPriorities = append(rest.logPriorities, logOf.At(rest.predictor.Offset+value))
			}
		}
	}
	return plan{stages: []stage{first, rest}, weights: s.weights, weighted: true, floor: weightedFloor, mostCopies: 1}
}
