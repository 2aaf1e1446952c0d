package smc

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// With scale = "adaptive", each generation has the scale of the simulations before it (Prangle 2017). A generation is
// an importance sample in its own right, so that changes which posterior it has, and adds no error to it.

// simulations are some of a round's completed simulations, with their summaries.
type simulations struct {
	core.Completions
	summaries [][]float64
	// unselected marks those that were kept whatever their distance.
	unselected []bool
}

// keepSimulations keeps a batch's simulations that are within epsilon and, while there is room, the unselected ones.
func (h *history) keepSimulations(batch *core.Batch, epsilon float64) {
	const mostNumbers = 2_000_000
	kept := &h.rounds[len(h.rounds)-1].simulations
	kept.Width = batch.Completions.Width
	for _, s := range batch.Simulations {
		if s.Status != core.Completed || len(s.Summaries) == 0 {
			continue
		}
		completion := batch.Completions.Rows[s.Completion]
		if unselected := s.Unselected && kept.Len()*len(s.Summaries) < mostNumbers; unselected ||
			completion.Distance <= epsilon {
			kept.Append(completion, s.Row[:kept.Width])
			kept.summaries, kept.unselected = append(kept.summaries, slices.Clone(s.Summaries)),
				append(kept.unselected, unselected)
		}
	}
}

// remeasure gives the history the distances of another metric. It drops the simulations whose summaries are not kept.
func (h *history) remeasure(metric *core.Metric) {
	for i, old := range h.rounds {
		s := *old
		s.completions = core.Completions{Width: s.simulations.Width}
		for j, completion := range s.simulations.Rows {
			completion.Distance = distance.To(metric, s.simulations.summaries[j])
			s.completions.Append(completion, s.simulations.ParametersOf(j))
		}
		h.rounds[i] = &s
	}
}

// scale estimates the summaries' scales from the latest unselected simulations. It returns nil if they are too few.
func (h *history) scale(metric *core.Metric) []float64 {
	const fewest, most = 50, 1000
	var (
		summaries [][]float64
		weights   []float64
	)
	for r := len(h.rounds) - 1; r >= 0 && len(weights) < fewest; r-- {
		kept := &h.rounds[r].simulations
		for i := kept.Len() - 1; i >= 0 && len(weights) < most; i-- {
			if kept.unselected[i] {
				summaries, weights = append(summaries, kept.summaries[i]), append(weights, 1/kept.Rows[i].Survival)
			}
		}
	}
	if len(weights) < fewest {
		return nil
	}
	return distance.Robust(summaries, weights, metric)
}

// metricWith returns the step's metric with a round's scale, which may be nil.
func (m *Method) metricWith(scale []float64) *core.Metric {
	metric := m.Metric
	if scale != nil {
		metric.Scale = scale
	}
	return &metric
}

// rescale gives the first round of a generation its scale. The round has been planned in the units of the old one, so
// its tolerance is converted to what accepts as many. The step's own epsilon counts only once the scale has settled.
func (m *Method) rescale(round lazy.Round) lazy.Round {
	const mostGenerations = 30
	old := m.metricWith(round.Scale)
	if !m.AdaptiveScale || round.Generation == m.round.Generation || old.Scale == nil || round.FittedFor == 0 {
		return round
	}
	scale, isFinal := m.schedule.scale(&m.Metric), round.Tolerance == m.Tolerance
	// The first generation is from the prior, as the pilot's scale is, so their agreeing shows nothing.
	if scale == nil || isFinal && (round.Generation > mostGenerations ||
		round.Generation > 2 && settled(core.Used(old, old.Scale), core.Used(old, scale))) {
		return round
	}
	remeasured := history{slices.Clone(m.schedule.rounds)}
	remeasured.remeasure(m.metricWith(scale))
	hits := posterior.Hits(m.Tolerance.At(round.FittedFor), m.schedule.distances(), nil)
	factor := posterior.Widened(m.Tolerance.At(0), remeasured.distances(), nil, hits).Epsilon / round.FittedFor
	if !(factor > 0) {
		return round
	}
	if m.Listed == nil {
		round.Tolerance.Epsilon = max(factor*round.Tolerance.Epsilon, m.Tolerance.Epsilon)
		if isFinal && !m.Open {
			round.Tolerance.Epsilon, round.TargetESS, round.Last = max(factor*round.FittedFor, m.Tolerance.Epsilon), 0, false
		}
	}
	round.Scale, round.FittedFor = scale, max(factor*round.FittedFor, round.Tolerance.Epsilon)
	if round.Rule.Epsilon != nil {
		round.Rule.Epsilon = new(round.FittedFor)
	}
	return round
}

// settled says whether two scales differ by under about 15%, as a root mean square.
func settled(before, after []float64) bool {
	squares := 0.0
	for k := range before {
		squares += math.Pow(math.Log(after[k]/before[k]), 2)
	}
	return squares < 0.15*0.15*float64(len(before))
}
