package tune

import (
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

// Copies share the whole state, of which the statistics may show little. If that state nearly determines the
// outcome, copies are wasted, and unsplit draws cannot reveal it. So a pause starts with few copies and an assumed
// correlation, until there are enough replicates to estimate it.
const (
	initialCorrelation = 0.15
	initialCopies      = 12
	minReplicates      = 15
)

// trySplits adds splits, one pause at a time, while each gains enough. It adds to the notes what the traces show of
// copies.
func (ts *trainingSet) trySplits(d design, chance []float64, notes *lazy.TuningNotes) design {
	d.stages = slices.Clone(d.stages)
	for k := range d.stages {
		ts.describeCopies(&d.stages[k], notes)
	}
	// The first split must pay for its risk. Later ones share that.
	for least := 1.1; ; least = 1.04 {
		var best design
		for k := range d.stages {
			if d.stages[k].pause == core.Start || d.stages[k].split.Lambda > 0 {
				continue
			}
			stages := slices.Clone(d.stages)
			s := &stages[k]
			s.split.Lambda = 3 * ts.initialLambda(s.fit)
			ts.search(stages, chance, []*float64{&s.split.Lambda}, 2)
			if gain := ts.gain(stages, chance); gain > best.gain {
				best = design{stages, gain, chance}
			}
		}
		if best.gain > 1.01*d.gain {
			best = ts.optimise(ts.sharpen(best).stages, chance)
		}
		if !(best.gain > least*d.gain) {
			return ts.splitHeavy(d)
		}
		d = best
	}
}

// splitHeavy lets each other pause split too, if that costs next to nothing. It then splits only simulations that
// have come to look far better than their survival allows for. Those make the heaviest weights, but are too rare
// for the traces to show the gain.
func (ts *trainingSet) splitHeavy(d design) design {
	for k := range d.stages {
		stages := slices.Clone(d.stages)
		if s := &stages[k]; s.pause != core.Start && s.split.Lambda == 0 {
			s.split.Lambda = min(s.lambda, ts.initialLambda(s.fit))
			if gain := ts.gain(stages, d.chance); gain > 0.995*d.gain {
				d = design{stages, gain, d.chance}
			}
		}
	}
	return d
}

// describeCopies gives a stage the correlation and the cost of its copies, from the traces or else from earlier rounds.
func (ts *trainingSet) describeCopies(s *stage, notes *lazy.TuningNotes) {
	name := ts.Layout.Pauses[s.pause].Name
	if seen, enough := ts.correlation(s.fit); enough {
		notes.Correlation[name] = seen
	}
	s.correlation, s.split.MostCopies = initialCorrelation, initialCopies
	if seen, known := notes.Correlation[name]; known {
		s.correlation, s.split.MostCopies = seen, stopping.MaxCopies
	}
	s.copySeconds = lazy.CopyPerByte * float64(notes.StateBytes)
}

// stateBytes returns the mean size of the snapshots behind the traces, or 0 if there were none.
func (ts *trainingSet) stateBytes() int {
	sum, n := 0, 0
	for i := range ts.traces {
		for _, r := range ts.traces[i].Replicates {
			sum, n = sum+r.StateBytes, n+1
		}
	}
	return sum / max(n, 1)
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
			stages[k].fit = stages[k].sharpened(sharpness)
			stages[k].lambda = ts.initialLambda(stages[k].fit)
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
	var (
		rows       []int
		replicates []core.Replicate
		distances  []float64
	)
	for i := range ts.traces {
		for _, r := range ts.traces[i].Replicates {
			if r.Pause == f.pause && ts.hits[i] > 0 {
				rows, replicates, distances = append(rows, i), append(replicates, r), append(distances, ts.traces[i].Distance)
			}
		}
	}
	if len(rows) < minReplicates {
		return 0, false
	}
	// Copies agree less at a tighter tolerance, so this takes the tightest that has hits enough.
	at := *ts
	if ts.targetShare < 1 {
		slices.Sort(distances)
		at.tolerance.Epsilon = max(distances[minReplicates-1], ts.target)
	}
	factor := ts.shareWithin(at.tolerance.Epsilon) / ts.targetShare
	var hits, weights, shared, expected float64
	for k, i := range rows {
		own := at.kernel(ts.traces[i].Distance)
		hits += own * own
		weights += ts.weights[i] * own * own
		expected += ts.weights[i] * own * own * f.chance[i] * factor
		if kernel := at.kernel(replicates[k].Distance); kernel > 0 {
			shared += ts.weights[i] * own * kernel / replicates[k].Survival
		}
	}
	if hits < minReplicates || expected >= weights {
		return 0, false
	}
	// The term 1/hits errs towards a higher correlation when replicates are few.
	return min(max((shared-expected)/(weights-expected), 0)+1/hits, 1), true
}

// maxCopiesWithoutHit is the number of copies after which a rule no longer splits, until a draw is accepted. The rarer
// an acceptance, the more copies pay, so a tolerance that nothing can reach would get ever more of them.
const maxCopiesWithoutHit = 500_000

func (t *Tuner) countCopiesBeforeHit(batch *core.Batch) {
	if t.copiesBeforeHit < 0 || t.Tolerance.Accept > 0 || !t.Tolerance.Kernel.Bounded() {
		return
	}
	t.copiesBeforeHit += batch.Copies
	if slices.ContainsFunc(batch.Completions.Rows,
		func(c core.Completion) bool { return c.Distance <= t.Tolerance.Epsilon }) {
		t.copiesBeforeHit = -1
	}
}

func (t *Tuner) stopSplittingWithoutHits(rule *stopping.Rule) {
	if t.copiesBeforeHit > maxCopiesWithoutHit {
		rule.Decisions = slices.Clone(rule.Decisions) // the last round shares them
		for i := range rule.Decisions {
			rule.Decisions[i].Split = nil
		}
	}
}
