package tune

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

const (
	mostPauses     = 16
	mostStatistics = 64
	scoreTrees     = 60
	costTrees      = 8
	// manyHits is enough to calibrate on an input as well as on the score.
	manyHits = 200
)

// autoPauses are the allowed ones, thinned evenly if they are many.
func (t *Tuner) autoPauses() []int {
	all := allowedPauses(t.Stopping, t.Layout)
	if len(all) <= mostPauses {
		return all
	}
	pauses := make([]int, mostPauses)
	for k := range pauses {
		pauses[k] = all[k*(len(all)-1)/(mostPauses-1)]
	}
	return pauses
}

// autoColumns are the allowed parameters and the latest allowed statistics.
func (t *Tuner) autoColumns(pause int) []int {
	columns := allowedColumns(t.Stopping, t.Layout, pause)
	first, _ := slices.BinarySearch(columns, t.Layout.LogRatio())
	return slices.Delete(columns, first, max(first, len(columns)-mostStatistics))
}

// designAuto fits every pause, and keeps the decisions that pay.
func (t *Tuner) designAuto(e *trainingSet, correlation map[string]float64) design {
	var all []stage
	softHits := e.softHits()
	for _, pause := range t.autoPauses() {
		columns := slices.DeleteFunc(t.autoColumns(pause), func(column int) bool { return !e.varies(column) })
		if rows := e.reaching(pause); len(rows) >= leastTraces && len(columns) > 0 {
			all = append(all, e.newStage(e.fitScore(pause, rows, columns, softHits)))
		}
	}
	if all == nil {
		return design{gain: 1}
	}
	chance := e.lastChance(all)
	best := e.optimise(all, chance)
	if t.Split && t.CanSnapshot {
		best = t.trySplits(e, best, chance, correlation)
	}
	best = e.prune(best, chance)
	// The scores are out of fold, but their calibration is not: the hits themselves must agree.
	if realised := e.gain(best.stages, e.hits); realised < 1 {
		best.gain = realised
	}
	return best
}

// prune drops the decisions that do not pay for their round trip, the least useful first.
func (e *trainingSet) prune(d design, chance []float64) design {
	for len(d.stages) > 0 {
		var best design
		for k := range d.stages {
			fewer := slices.Delete(slices.Clone(d.stages), k, k+1)
			if gain := e.gain(fewer, chance); gain > best.gain {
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

// fitScore estimates γ in two steps. Trees predict the log distance, to which every
// trace contributes; a logistic regression then turns that score into a chance,
// which the few hits are enough for. The cost to go is treated likewise.
func (e *trainingSet) fitScore(pause int, rows, columns []int, softHits []float64) *fit {
	x := e.inputs(rows, columns)
	hits, costs := e.hitData(rows, x), e.costData(pause, rows, x)
	distances, _ := e.positiveDistances(rows)
	score := regress.Boost(x, logs(distances), hits.Y, scoreTrees)
	withInput := floats.Dot(hits.Y, hits.Weights) >= manyHits
	hits.Y = pick(softHits, rows)
	logChance, logChances := score.Calibrate(hits, regress.Logistic, logOfOdds(), withInput)

	logCost := steadyCost(costs)
	var logCosts []float64
	if logCost != nil {
		logCosts = slices.Repeat([]float64{logCost.Offset}, len(rows))
	} else {
		logCost, logCosts = regress.Boost(x, logs(costs.Y), hits.Y, costTrees).Calibrate(costs, regress.LogMean, nil, false)
	}

	f := e.newFit(pause, columns, rows, logChances, logCosts)
	f.logChance, f.logCost, f.mainly = logChance, logCost, []int{}
	for j, share := range score.Importance {
		if share >= min(0.15, slices.Max(score.Importance)) {
			f.mainly = append(f.mainly, columns[j])
		}
	}
	return f
}

// softHits is L², but for a miss falls off no faster than the fourth power of the
// share of draws that came closer. Hits alone cannot tell a chance of 10⁻³ from
// none, and a rule that guesses none gives a rare hit a hundredfold weight.
func (e *trainingSet) softHits() []float64 {
	order := make([]int, len(e.traces))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(e.traces[a].Distance, e.traces[b].Distance) })
	softHits, hits, closer := make([]float64, len(order)), floats.Dot(e.hits, e.weights), 0.0
	if e.tolerance.Kernel != core.Uniform {
		closer = hits // so that a smooth kernel keeps its own shape but for the tail
	}
	for first, end := 0, 0; first < len(order); first = end {
		for ; end < len(order) && e.traces[order[end]].Distance == e.traces[order[first]].Distance; end++ {
			closer += e.weights[order[end]]
		}
		for _, i := range order[first:end] {
			softHits[i] = max(e.hits[i], math.Pow(min(hits/closer, 1), 4))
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
