package tune

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

const (
	maxPauses     = 16
	maxStatistics = 64
	scoreTrees    = 60
	costTrees     = 8
	// manyHits is the number of hits from which calibration uses an input as well as the score.
	manyHits = 200
)

// autoPauses returns the allowed pauses, thinned evenly to at most maxPauses.
func (t *Tuner) autoPauses() []int {
	all := t.pauses()
	if len(all) <= maxPauses {
		return all
	}
	pauses := make([]int, maxPauses)
	for k := range pauses {
		pauses[k] = all[k*(len(all)-1)/(maxPauses-1)]
	}
	return pauses
}

// autoColumns returns the allowed parameters and the latest maxStatistics of the allowed statistics.
func (t *Tuner) autoColumns(pause int) []int {
	columns := lazy.AllowedColumns(t.Stopping, t.Layout, pause)
	first, _ := slices.BinarySearch(columns, t.Layout.LogRatio())
	return slices.Delete(columns, first, max(first, len(columns)-maxStatistics))
}

// designAuto fits every pause and keeps the decisions that raise efficiency. It adds to the notes what the
// traces show of copies.
func (t *Tuner) designAuto(ts *trainingSet, notes *lazy.TuningNotes) design {
	known := notes.Correlation // an earlier round shares this map, so it is copied
	notes.Correlation, notes.StateBytes = map[string]float64{}, cmp.Or(ts.stateBytes(), notes.StateBytes)
	maps.Copy(notes.Correlation, known)
	var all []stage
	t.addBound(ts)
	ts.applyInfluence()
	ts.targetShare = ts.shareWithin(ts.target)
	softHits := ts.softHits()
	for _, pause := range t.autoPauses() {
		columns := t.autoColumns(pause)
		if ts.knowsSoFar[pause] && !t.Layout.IsSeries() && t.Statistics == nil {
			columns = append(columns, t.Layout.Width()+pause)
		}
		columns = ts.varying(columns)
		if rows := ts.reaching(pause); len(rows) >= minTraces && len(columns) > 0 {
			all = append(all, ts.newStage(ts.fitScore(pause, rows, columns, softHits)))
		}
	}
	if all == nil {
		return design{gain: 1}
	}
	ts.raiseFloorsForFewHits(all)
	chance := ts.lastChance(all)
	best := ts.optimise(all, chance)
	if t.Split && t.CanSnapshot {
		best = ts.trySplits(best, chance, notes)
	}
	best = ts.prune(ts.raiseCheapFloors(best), chance)
	// The calibration is in-sample and so optimistic. Check the gain against the observed hits.
	if realised := ts.gain(best.stages, ts.hits); realised < 1 {
		best.gain = realised
	} else {
		best.gain = ts.leastGain(best)
	}
	if exact := t.designBound(ts); exact.gain > 0.95*best.gain { // it risks nothing
		return exact
	}
	return best
}

// prune drops the decisions that add less than 1% to the gain, the least useful first.
func (ts *trainingSet) prune(d design, chance []float64) design {
	for len(d.stages) > 0 {
		var best design
		for k := range d.stages {
			fewer := slices.Delete(slices.Clone(d.stages), k, k+1)
			if gain := ts.gain(fewer, chance); gain > best.gain {
				best = design{fewer, gain, chance}
			}
		}
		if !(best.gain > 0.99*d.gain) {
			break
		}
		d = best
	}
	return d
}

// fitScore estimates γ in two steps. A score predicts the log distance, to which every
// trace contributes; a logistic regression then turns that score into a chance,
// which the few hits are enough for. The cost to go is treated likewise.
func (ts *trainingSet) fitScore(pause int, rows, columns []int, softHits []float64) *fit {
	x := ts.inputs(rows, columns)
	hits, costs := ts.hitData(rows, x), ts.costData(pause, rows, x)
	distances, _ := ts.positiveDistances(rows)
	score := bestScore(x, logs(distances), hits.Y)
	withInput := floats.Dot(hits.Y, hits.Weights) >= manyHits
	hits.Y = pick(softHits, rows)
	// Splitting needs the chance at the tolerance that counts. It is taken to be in proportion to that of a hit.
	link := logSigmoid()
	floats.AddConst(math.Log(ts.targetShare), link.Y)
	logChance, logChances := score.Calibrate(hits, regress.Logistic, link, withInput)

	logCost := constantCost(costs)
	var logCosts []float64
	if logCost != nil {
		logCosts = slices.Repeat([]float64{logCost.Offset}, len(rows))
	} else {
		boosted := regress.Boost(x, logs(costs.Y), hits.Y, costTrees)
		logCost, logCosts = boosted.Calibrate(costs, regress.LogMean, nil, false)
	}

	f := ts.newFit(pause, columns, rows, logChances, logCosts)
	f.logChance, f.logCost, f.mainly = logChance, logCost, []int{}
	for j, share := range score.Importance {
		if share >= min(0.15, slices.Max(score.Importance)) {
			f.mainly = append(f.mainly, columns[j])
		}
	}
	return f
}

// bestScore fits trees and, if the rows are few, smooth curves in the inputs that the trees used most. It takes
// whichever predicts better.
func bestScore(x [][]float64, y, focus []float64) regress.Score {
	const fewRows, mostInputs = 1000, 3
	best := regress.Boost(x, y, focus, scoreTrees)
	if len(y) > fewRows {
		return best
	}
	order, importance := make([]int, len(x)), floats.ScaleTo(make([]float64, len(x)), -1, best.Importance)
	floats.ArgsortStable(importance, order)
	for n := 1; n <= min(len(x), mostInputs) && importance[n-1] < -0.05; n++ {
		if smooth := regress.Additive(x, y, focus, order[:n]); smooth.Loss < best.Loss {
			best = smooth
		}
	}
	return best
}

// softHits returns L² with a heavier tail: a trace counts at least (hits / weight of the traces as close)⁴. Hits
// alone cannot tell a chance of 10⁻³ from 0, and a rule that assumes 0 gives a rare hit a huge weight.
func (ts *trainingSet) softHits() []float64 {
	distances, order := make([]float64, len(ts.traces)), make([]int, len(ts.traces))
	for i := range distances {
		distances[i] = ts.traces[i].Distance
	}
	floats.ArgsortStable(distances, order)
	softHits, hits, closer := make([]float64, len(order)), floats.Dot(ts.hits, ts.weights), 0.0
	if ts.tolerance.Kernel != core.Uniform {
		closer = hits // This leaves a smooth kernel unchanged except in its tail.
	}
	for first, end := 0, 0; first < len(order); first = end {
		for ; end < len(order) && distances[end] == distances[first]; end++ {
			closer += ts.weights[order[end]]
		}
		for _, i := range order[first:end] {
			softHits[i] = max(ts.hits[i], math.Pow(min(hits/closer, 1), 4))
		}
	}
	return softHits
}

func logs(values []float64) []float64 {
	result := make([]float64, len(values))
	for i, value := range values {
		result[i] = math.Log(value)
	}
	return result
}
