package smc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/cloud"
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
)

// population is the closest draws of the latest rounds. Each round is an importance
// sample in its own right, at any tolerance, so all of them can teach the next.
type population struct{ rounds []*sample }

type sample struct {
	draws   int64
	endings draw.Endings
	// aim is the widest tolerance at which they are still wanted, and least their least distance.
	aim   posterior.Tolerance
	least float64
}

const (
	remembered = 4
	// mostPoints bounds the time of a fit.
	mostPoints = 2000
)

func (p *population) begin(aim posterior.Tolerance) {
	p.rounds = append(p.rounds[max(len(p.rounds)+1-remembered, 0):], &sample{aim: aim, least: math.MaxFloat64})
}

func (p *population) add(batch *draw.Batch) {
	s := p.rounds[len(p.rounds)-1]
	s.draws, s.endings.Width = s.draws+batch.Draws, batch.Endings.Width
	for i, ending := range batch.Endings.Rows {
		if s.least = min(s.least, ending.Distance); ending.Distance <= s.aim.Reach(s.least) {
			s.endings.Append(ending, batch.Endings.ParametersOf(i))
		}
	}
}

// distances has the least of each draw.
func (p *population) distances() (distances []float64) {
	for _, s := range p.rounds {
		for _, copies := range s.endings.ByDraw() {
			_, distance := s.aim.Weigh(copies)
			distances = append(distances, distance)
		}
	}
	return distances
}

// posterior returns a weighted sample at a tolerance. It is only to learn from, so each round
// counts for its ESS, and weights are truncated at √n times their mean (Ionides 2008).
func (p *population) posterior(tolerance posterior.Tolerance) (points [][]float64, weights []float64) {
	for _, s := range slices.Backward(p.rounds) {
		var own []float64
		var places []int
		for first, copies := range s.endings.ByDraw() {
			if logWeight, _ := tolerance.Weigh(copies); !math.IsInf(logWeight, -1) {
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
			points = append(points, s.endings.ParametersOf(first))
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
func (p *population) rate(tolerance posterior.Tolerance, proposal *cloud.Proposal) float64 {
	s := p.rounds[len(p.rounds)-1]
	var distances, counts []float64
	n := min(s.endings.Len(), 20*mostPoints)
	for i, ending := range s.endings.Rows[:n] {
		count := 1 / ending.Survival
		if proposal != nil {
			count *= math.Exp(ending.LogRatio - proposal.LogRatio(s.endings.ParametersOf(i)))
		}
		if !math.IsInf(count, 1) {
			distances, counts = append(distances, ending.Distance), append(counts, count)
		}
	}
	return tolerance.Hits(distances, counts) * float64(s.endings.Len()) / float64(max(n, 1)) / float64(s.draws)
}
