package checks

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// heavyWeights finds the fewest draws that hold a third of Σw², on which the errors
// rest. If they are a handful among many, the errors are themselves unsure.
// That matters only if they hold a part of the posterior, or of its spread, that would show.
func heavyWeights(weights []float64, parameters [][]float64) (n int, share float64, heavy bool) {
	const leastShare, leastSpread = 0.01, 0.05
	left, squares, third := slices.Clone(weights), 0.0, floats.Dot(weights, weights)/3
	var heaviest []int
	for squares <= third {
		if len(heaviest) == min(10, len(weights)/30) {
			return 0, 0, false
		}
		i := floats.MaxIdx(left)
		heaviest, share, squares, left[i] = append(heaviest, i), share+weights[i], squares+weights[i]*weights[i], 0
	}
	return len(heaviest), share, share >= leastShare || slices.ContainsFunc(parameters, func(values []float64) bool {
		mean, variance := stat.PopMeanVariance(values, weights)
		theirs := 0.0
		for _, i := range heaviest {
			theirs += weights[i] * (values[i] - mean) * (values[i] - mean)
		}
		return theirs > leastSpread*variance
	})
}

// widerThanTuned compares the tolerance with the one that the last rule was made
// for. A manual rule counts as made for the step's own.
func widerThanTuned(r *core.Result) (tunedFor float64, wider bool) {
	sample := r.Sample
	switch {
	case r.Record.Revised: // its tolerance may be in other units
		return 0, false
	case r.Stopping.TunedFor != nil:
		tunedFor = *r.Stopping.TunedFor
	case len(r.Stopping.GoesBy.Names) > 0 && r.Record.Tolerance.Accept == 0 && r.Generations == nil:
		tunedFor = r.Record.Tolerance.Epsilon
	default:
		return 0, false
	}
	within := floats.Count(func(distance float64) bool { return distance <= tunedFor }, sample.Distance)
	// A tolerance that was chosen afterwards is bound to differ a little from the guess.
	if r.Record.Tolerance.Accept > 0 && !r.Reweighted && 2*within > sample.Len() {
		return 0, false
	}
	return tunedFor, sample.Epsilon > tunedFor
}
