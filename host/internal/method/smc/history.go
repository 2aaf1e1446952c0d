package smc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// history is the closest draws of the latest rounds. Each round is an importance
// sample in its own right, at any tolerance, so all of them can teach the next.
type history struct{ rounds []*roundSample }

// roundSample is the closest draws of one round.
type roundSample struct {
	draws       int64
	completions core.Completions
	// widest is the widest tolerance at which completions are still wanted.
	widest core.Tolerance
	cutoff posterior.Cutoff
	// simulations is empty unless the scale adapts.
	simulations simulations
}

const (
	// remembered is the number of rounds in a history.
	remembered = 4
	// mostPoints bounds the time of a fit.
	mostPoints = 2000
)

func (h *history) begin(widest core.Tolerance) {
	h.rounds = append(h.rounds[max(len(h.rounds)+1-remembered, 0):], &roundSample{widest: widest})
}

func (h *history) add(batch *core.Batch) {
	s := h.rounds[len(h.rounds)-1]
	s.draws, s.completions.Width = s.draws+batch.Draws, batch.Completions.Width
	for i, completion := range batch.Completions.Rows {
		if s.cutoff.Observe(completion); s.cutoff.Keeps(s.widest, completion) {
			s.completions.Append(completion, batch.Completions.ParametersOf(i))
		}
	}
}

// distances returns the distance of each draw, which for a split draw is the least among its copies.
func (h *history) distances() (distances []float64) {
	for _, s := range h.rounds {
		for _, copies := range s.completions.ByDraw() {
			_, distance := posterior.Weigh(s.widest, copies)
			distances = append(distances, distance)
		}
	}
	return distances
}

// hits returns the effective number of acceptances at a tolerance, given the distances. Where the data lie in the
// prior's tail, the largest L go with the least u, and the weights are far more even than L alone.
func (h *history) hits(t core.Tolerance, distances []float64) float64 {
	return max(posterior.Hits(t, distances, nil), h.unboundedESS(t))
}

// unboundedESS returns the ESS of the weights if the kernel is unbounded, and otherwise 0.
func (h *history) unboundedESS(t core.Tolerance) (ess float64) {
	for i := 0; i < len(h.rounds) && !t.Kernel.Bounded(); i++ {
		ess += posterior.ExpectedESS(t, &h.rounds[i].completions, nil)
	}
	return ess
}

// widened returns about the tightest tolerance, not below t, that has so many hits.
func (h *history) widened(t core.Tolerance, distances []float64, hits float64) core.Tolerance {
	const step, widestRatio = 1.1, 100
	byKernel := posterior.Widened(t, distances, nil, hits)
	// The weights are even only around the tolerances that the proposals were made for, so there is no bisecting.
	for epsilon := max(t.Epsilon, byKernel.Epsilon/widestRatio); epsilon < byKernel.Epsilon; epsilon *= step {
		if h.unboundedESS(t.At(epsilon)) >= hits {
			return t.At(epsilon)
		}
	}
	return byKernel
}

// posterior returns a weighted sample at a tolerance. It is only to learn from, so each round
// counts for its ESS, and weights are truncated at √n times their mean (Ionides 2008).
func (h *history) posterior(tolerance core.Tolerance) (points [][]float64, weights []float64) {
	for _, s := range slices.Backward(h.rounds) {
		var own []float64
		var places []int
		for first, copies := range s.completions.ByDraw() {
			if logWeight, _ := posterior.Weigh(tolerance, copies); !math.IsInf(logWeight, -1) {
				own, places = append(own, logWeight), append(places, first)
			}
		}
		if len(own) == 0 {
			continue
		}
		logMean, most := floats.LogSumExp(own)-math.Log(float64(len(own))), math.Sqrt(float64(len(own)))
		for i := range own {
			own[i] = min(math.Exp(own[i]-logMean), most)
		}
		floats.Scale(floats.Sum(own)/floats.Dot(own, own), own)
		for _, first := range places {
			points = append(points, s.completions.ParametersOf(first))
		}
		weights = append(weights, own...)
	}
	return thin(points, weights)
}

// thin keeps at most mostPoints of a weighted sample, by systematic resampling of the light points. Each of those that
// is kept stands for several.
func thin(points [][]float64, weights []float64) (kept [][]float64, keptWeights []float64) {
	step, gathered := floats.Sum(weights)/mostPoints, 0.0
	for i, weight := range weights {
		if weight < step {
			if gathered += weight; gathered < step {
				continue
			}
			gathered, weight = gathered-step, step
		}
		kept, keptWeights = append(kept, points[i]), append(keptWeights, weight)
	}
	return kept, keptWeights
}

// rate predicts the hits per draw at a tolerance, under a new proposal or, if that is nil, the last round's.
func (h *history) rate(tolerance core.Tolerance, proposal *mixture.Density) float64 {
	s := h.rounds[len(h.rounds)-1]
	var distances, counts []float64
	n := min(s.completions.Len(), 20*mostPoints)
	for i, completion := range s.completions.Rows[:n] {
		count := 1 / completion.Survival
		if proposal != nil {
			count *= math.Exp(completion.LogRatio - proposal.LogRatio(s.completions.ParametersOf(i)))
		}
		if !math.IsInf(count, 1) {
			distances, counts = append(distances, completion.Distance), append(counts, count)
		}
	}
	hits := posterior.Hits(tolerance, distances, counts)
	if !tolerance.Kernel.Bounded() {
		some := s.completions
		some.Shorten(n)
		var logRatio func([]float64) float64
		if proposal != nil {
			logRatio = proposal.LogRatio
		}
		hits = max(hits, posterior.ExpectedESS(tolerance, &some, logRatio))
	}
	return hits * float64(s.completions.Len()) / float64(max(n, 1)) / float64(s.draws)
}
