package tune

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

// Copies share the whole state, of which the statistics may show little. If that state nearly determines the
// outcome, copies are wasted, and unsplit draws cannot reveal it. So a pause starts with few copies and an assumed
// correlation, until there are enough replicates to estimate it.
const (
	initialCorrelation = 0.25
	initialCopies      = 4
	minReplicates      = 15
)

// trySplits adds a split at the best pause, if that gains 10%. It records the estimated correlations by pause.
func (t *Tuner) trySplits(ts *trainingSet, d design, chance []float64, correlation map[string]float64) design {
	var best design
	for k := range d.stages {
		stages := slices.Clone(d.stages)
		s := &stages[k]
		if s.pause == core.Start {
			continue
		}
		name := t.Layout.Pauses[s.pause].Name
		if seen, enough := ts.correlation(s.fit); enough {
			correlation[name] = seen
		}
		s.correlation, s.split.MostCopies = initialCorrelation, initialCopies
		if seen, known := correlation[name]; known {
			s.correlation, s.split.MostCopies = seen, stopping.MaxCopies
		}
		s.split.Lambda = 3 * ts.newStage(s.fit).lambda
		ts.search(stages, chance, []*float64{&s.split.Lambda}, 2)
		if gain := ts.gain(stages, chance); gain > best.gain {
			best = design{stages, gain, chance}
		}
	}
	if !(best.gain > 1.1*d.gain) {
		return d
	}
	return ts.optimise(ts.sharpen(best).stages, chance)
}

// sharpen tries higher powers of γ in the stages before a split. Copies average out the later noise, so a weight is
// nearer to the chance m than to 0 or 1, and the best survival is proportional to √E[m²], between √γ and γ.
func (ts *trainingSet) sharpen(d design) design {
	var best design
	before := slices.IndexFunc(d.stages, func(s stage) bool { return s.split.Lambda > 0 })
	for _, sharpness := range []float64{0, 0.2, 0.4} {
		stages := slices.Clone(d.stages)
		var tunables []*float64
		for k := range before {
			stages[k] = ts.newStage(stages[k].sharpened(sharpness))
			tunables = append(tunables, &stages[k].lambda)
		}
		ts.search(stages, d.chance, tunables, 2)
		gain := ts.gain(stages, d.chance)
		if sharpness > 0 && !(gain > 1.02*best.gain) {
			break
		}
		best = design{stages, gain, d.chance}
	}
	return best
}

// correlation estimates ρ in E[L·L′]/E[L²] = γ + ρ(1 − γ), where L′ is the replicate's.
// With the uniform kernel, that is the chance that the replicate of a hit is one too.
func (ts *trainingSet) correlation(f *fit) (correlation float64, enough bool) {
	var replicates, weights, shared, expected float64
	for i := range ts.traces {
		replicate := ts.traces[i].Replicate
		if replicate.Pause != f.pause || ts.hits[i] == 0 {
			continue
		}
		replicates += ts.hits[i]
		weights += ts.weights[i] * ts.hits[i]
		expected += ts.weights[i] * ts.hits[i] * f.chance[i]
		if kernel := ts.kernel(replicate.Distance); kernel > 0 {
			shared += ts.weights[i] * math.Sqrt(ts.hits[i]) * kernel / replicate.Survival
		}
	}
	if replicates < minReplicates || expected >= weights {
		return 0, false
	}
	// The term 1/replicates errs towards a higher correlation when replicates are few.
	return min(max((shared-expected)/(weights-expected), 0)+1/replicates, 1), true
}
