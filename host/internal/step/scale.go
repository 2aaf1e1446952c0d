package step

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
)

// scaleDraws gives each scale to about 4%.
const scaleDraws = 1000

// scaleEnd is where the pilot for scale = "mad" ends. The first rule needs its distances.
func (s *State) scaleEnd() int64 { return min(s.Rounds[0].End, scaleDraws) }

// fixScale sets the scale from the pilot, and then gives the pilot its distances.
func (s *sitting) fixScale() {
	var (
		summaries [][]float64
		weights   []float64
		proposed  bool
	)
	for _, batch := range s.unscaled {
		for i, values := range batch.Summaries.All() {
			// These weights make it a sample from the prior, whatever the proposal and the rule.
			ending := batch.Endings.Rows[i]
			summaries, weights = append(summaries, values), append(weights, math.Exp(ending.LogRatio)/ending.Survival)
			proposed = proposed || ending.LogRatio != 0
		}
	}
	s.State.Metric.Scale = spreads(summaries, weights, s.State.Metric)
	// The weights' mean is the share of the prior that the pilot has seen, and few that carry it may be too few.
	sum := floats.Sum(weights)
	s.ScaleInDoubt = proposed && (sum < 0.8*float64(s.Draws-s.Counts.Failed) || sum*sum < 20*floats.Dot(weights, weights))
	s.Unscaled, s.recipe, s.planner.tuner.Metric = false, nil, s.State.Metric
	for _, batch := range s.unscaled {
		distances := map[int64]float64{} // only a pilot that is not split has traces
		for i, values := range batch.Summaries.All() {
			ending := &batch.Endings.Rows[i]
			ending.Distance = s.State.Metric.To(values)
			distances[ending.Draw] = ending.Distance
		}
		for i, trace := range batch.Traces {
			if distance, finished := distances[trace.Draw]; finished {
				batch.Traces[i].Distance = distance
			}
		}
		s.weigh(batch)
		s.keep(batch)
	}
	s.unscaled = nil
	clear(s.ahead) // their distances have no scale
}

// spreads returns each summary's median absolute deviation from its median. Where most
// values are equal it takes the mean one, and where that fails too, 1.
func spreads(summaries [][]float64, weights []float64, metric distance.Metric) []float64 {
	spreads, column := make([]float64, len(metric.Observed)), make([]float64, len(summaries))
	for j := range spreads {
		if spreads[j] = 1; len(summaries) == 0 {
			continue
		}
		for i := range column {
			column[i] = summaries[i][j]
		}
		median, sum, total := posterior.Quantiles(column, weights, 0.5)[0], 0.0, 0.0
		for i := range column {
			column[i] = math.Abs(column[i] - median)
			sum, total = sum+weights[i]*column[i], total+weights[i]
		}
		for _, spread := range []float64{sum / total, posterior.Quantiles(column, weights, 0.5)[0]} {
			if spread > 0 && !math.IsInf(spread, 1) {
				spreads[j] = spread
			}
		}
	}
	return spreads
}
