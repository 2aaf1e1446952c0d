package tune

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

// Copies share a whole state, of which the statistics may show little. If the
// state all but settles the outcome, copies are wasted, and no fit to unsplit
// draws can tell. So a pause is first split gently, on a guess, until enough
// replicates have shown how alike copies are.
const (
	guessedCorrelation = 0.25
	probeCopies        = 4
	leastReplicates    = 15
)

// trySplits lets the best pause split, if one pays. It adds what the replicates show to correlation.
func (t *Tuner) trySplits(e *trainingSet, d design, chance []float64, correlation map[string]float64) design {
	var best design
	for k := range d.stages {
		stages := slices.Clone(d.stages)
		s := &stages[k]
		if s.pause == core.Start {
			continue
		}
		name := t.Layout.Pauses[s.pause].Name
		if seen, enough := e.correlation(s.fit); enough {
			correlation[name] = seen
		}
		s.correlation, s.split.MostCopies = guessedCorrelation, probeCopies
		if seen, known := correlation[name]; known {
			s.correlation, s.split.MostCopies = seen, stopping.MaxCopies
		}
		s.split.Lambda = 3 * e.newStage(s.fit).lambda
		e.search(stages, chance, []*float64{&s.split.Lambda}, 2)
		if gain := e.gain(stages, chance); gain > best.gain {
			best = design{stages, gain, chance}
		}
	}
	if !(best.gain > 1.1*d.gain) {
		return d
	}
	return e.optimise(e.sharpen(best).stages, chance)
}

// sharpen tries higher powers of γ before a split. Copies average out the noise after it, so that
// a weight is nearer to the chance m than to 0 or 1, and the best survival goes with √E[m²], up to γ itself.
func (e *trainingSet) sharpen(d design) design {
	var best design
	before := slices.IndexFunc(d.stages, func(s stage) bool { return s.split.Lambda > 0 })
	for _, sharpness := range []float64{0, 0.2, 0.4} {
		stages := slices.Clone(d.stages)
		var tunables []*float64
		for k := range before {
			stages[k] = e.newStage(stages[k].sharpened(sharpness))
			tunables = append(tunables, &stages[k].lambda)
		}
		e.search(stages, d.chance, tunables, 2)
		gain := e.gain(stages, d.chance)
		if sharpness > 0 && !(gain > 1.02*best.gain) {
			break
		}
		best = design{stages, gain, d.chance}
	}
	return best
}

// correlation estimates ρ in E[L·L′]/E[L²] = γ + ρ(1 − γ), where L′ is the replicate's.
// With the uniform kernel, that is the chance that the replicate of a hit is one too.
func (e *trainingSet) correlation(f *fit) (correlation float64, enough bool) {
	var replicates, weights, shared, expected float64
	for i := range e.traces {
		replicate := e.traces[i].Replicate
		if replicate.Pause != f.pause || e.hits[i] == 0 {
			continue
		}
		replicates += e.hits[i]
		weights += e.weights[i] * e.hits[i]
		expected += e.weights[i] * e.hits[i] * f.chance[i]
		if kernel := e.kernel(replicate.Distance); kernel > 0 {
			shared += e.weights[i] * math.Sqrt(e.hits[i]) * kernel / replicate.Survival
		}
	}
	if replicates < leastReplicates || expected >= weights {
		return 0, false
	}
	// The last term allows for what so few replicates may have missed.
	return min(max((shared-expected)/(weights-expected), 0)+1/replicates, 1), true
}
