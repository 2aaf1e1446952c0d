package engine

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/distance"
)

// scaleEnd is where the pilot for scale = "mad" ends: within the method's first round, since
// the next needs its distances, and at 1,000 draws, which give each scale to within about 5% to 10%.
func (s *state) scaleEnd() int64 {
	if first := slices.IndexFunc(s.rounds, func(r lazy.Round) bool { return !r.Timing }); first >= 0 {
		return max(min(s.rounds[first].End, 1000), s.rounds[first].First+1)
	}
	return math.MaxInt64
}

// borrowScale gives a step the scale that the first step's pilot has set, so that their distances agree.
func (s *session) borrowScale() {
	if first := s.records[s.Spec.Steps[0].Name]; s.Unscaled && !first.Unscaled && first.Metric.Scale != nil {
		revise(s.Record, s.Prior, first.Metric)
		s.Unscaled, s.ScaleError, s.changed[s.Name] = false, first.ScaleError, true
	}
}

// scaleIfDue sets the scale once its pilot has ended, and then replays the pilot with its distances.
func (s *session) scaleIfDue() error {
	if !s.Unscaled || s.Draws == 0 || s.Draws < s.scaleEnd() && s.EndedBy() == "" {
		return nil
	}
	var (
		summaries [][]float64
		weights   []float64
		counts    core.Counts
		proposed  bool
	)
	end := min(s.scaleEnd(), s.Draws)
	clear(s.pending) // their distances have no scale
	err := cmp.Or(s.commit(), s.reviser.replay(0, end, func(batch *core.Batch) {
		counts.Add(batch.Counts)
		for _, simulation := range batch.Simulations {
			if logRatio := simulation.Row[s.Layout.LogRatio()]; len(simulation.Summaries) > 0 && simulation.Draw < end {
				// These weights make it a sample from the prior, whatever the proposal and the rule.
				summaries, weights = append(summaries, simulation.Summaries),
					append(weights, math.Exp(logRatio)/simulation.Survival)
				proposed = proposed || logRatio != 0
			}
		}
	}))
	if err != nil {
		return err
	}
	metric := s.Metric
	metric.Scale, s.ScaleError = distance.MAD(summaries, weights, metric.Observed),
		distance.MADError(summaries, weights, &metric)
	revise(s.Record, s.Prior, metric)
	// The weights' mean is the share of the prior that the pilot has seen, and few that carry it may be too few.
	sum, succeeded := floats.Sum(weights), float64(end)*(1-float64(counts.Failed)/float64(counts.Draws))
	s.Unscaled, s.ScaleInDoubt = false, proposed && (sum < 0.8*succeeded || sum*sum < 20*floats.Dot(weights, weights))
	return s.load()
}

// evidenceErrorFromScale returns the relative error that an estimated scale gives the evidence at a tolerance that
// the user has fixed. A larger scale acts as a wider tolerance does, so a tighter one shows how much it matters.
func (s *state) evidenceErrorFromScale(r *core.Result) float64 {
	const narrowing = 0.7
	sample := r.Sample
	if s.ScaleError == 0 || r.Scale == nil || r.Accept > 0 || s.Open && !r.Reweighted || sample.Len() == 0 {
		return 0
	}
	share, tighter := 0.0, sample.At(narrowing*sample.Epsilon)
	for i, d := range sample.Distance {
		share += sample.Weight[i] * math.Exp(tighter.Log(d)-sample.Log(d))
	}
	return s.ScaleError * math.Log(max(share, 0.5/sample.ESS)) / math.Log(narrowing)
}
