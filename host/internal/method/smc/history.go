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

type roundSample struct {
	draws       int64
	completions core.Completions
	// widest is the tolerance at which they are still wanted, and least their least distance.
	widest core.Tolerance
	least  float64
}

const (
	remembered = 4
	// mostPoints bounds the time of a fit.
	mostPoints = 2000
)

func (h *history) begin(widest core.Tolerance) {
	h.rounds = append(h.rounds[max(len(h.rounds)+1-remembered, 0):], &roundSample{widest: widest, least: math.MaxFloat64})
}

func (h *history) add(batch *core.Batch) {
	s := h.rounds[len(h.rounds)-1]
	s.draws, s.completions.Width = s.draws+batch.Draws, batch.Completions.Width
	for i, completion := range batch.Completions.Rows {
		if s.least = min(s.least, completion.Distance); completion.Distance <= s.widest.Reach(s.least) {
			s.completions.Append(completion, batch.Completions.ParametersOf(i))
		}
	}
}

// distances has the least of each draw.
func (h *history) distances() (distances []float64) {
	for _, s := range h.rounds {
		for _, copies := range s.completions.ByDraw() {
			_, distance := posterior.Weigh(s.widest, copies)
			distances = append(distances, distance)
		}
	}
	return distances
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

// thin keeps at most mostPoints. A point too light to be sure of a place stands for several.
func thin(points [][]float64, weights []float64) (kept [][]float64, theirs []float64) {
	step, gathered := floats.Sum(weights)/mostPoints, 0.0
	for i, weight := range weights {
		if weight < step {
			if gathered += weight; gathered < step {
				continue
			}
			gathered, weight = gathered-step, step
		}
		kept, theirs = append(kept, points[i]), append(theirs, weight)
	}
	return kept, theirs
}

// rate predicts the hits a draw at a tolerance, under a new proposal or, if that is nil, the last.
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
	return posterior.Hits(tolerance, distances, counts) * float64(s.completions.Len()) / float64(max(n, 1)) / float64(s.draws)
}
