package tune

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
)

const (
	// growth is the factor by which each round multiplies the draws so far.
	growth = 3
	// tuningShare is the most of a step's cost that may go into fitting.
	tuningShare = 0.05
	// fixedCost is what any run takes to start and to write its report, in nominal seconds.
	fixedCost = 0.15
	// A rule fitted to n traces wastes about estimationLoss/n of the cost, which bounds what a refit can save.
	estimationLoss = 35.0
	// autoTraces bounds the size of a fit. More traces would improve a rule by less than its noise.
	autoTraces = 6000
)

// nextAuto plans a round of automatic tuning after the pilot.
func (t *Tuner) nextAuto(done []lazy.Round, planned int64) lazy.Round {
	last := done[len(done)-1]
	round := lazy.Round{
		First: last.End, End: growth * last.End, Rule: last.Rule, Notes: last.Notes, LearnedFrom: last.LearnedFrom,
	}
	refitted := t.refit(&round, done, planned)
	t.raiseRoundFloor(&round, refitted, planned)
	t.stopSplittingWithoutHits(&round.Rule)
	// Traces cost a little, and are of use only to a later fit.
	round.Traced = planned == 0 || planned > round.End &&
		t.affordable(append(slices.Clone(done), round), planned) >= t.minRefitTraces(round)
	t.tightenBound(&round)
	return round
}

// minRefitTraces is the fewest traces with which a new rule may beat the last.
func (t *Tuner) minRefitTraces(last lazy.Round) int {
	if t.isWide(last) {
		return max(100, min(last.Notes.Traces*3/4, 600))
	}
	return max(100, last.Notes.Traces*3/4)
}

// isWide says that a round's rule was fitted for a wider tolerance than the step's, for want of hits.
func (t *Tuner) isWide(round lazy.Round) bool {
	if t.Tolerance.Accept > 0 {
		return round.Rule.Epsilon != nil
	}
	return round.Rule.Epsilon != nil && *round.Rule.Epsilon > t.Tolerance.Epsilon
}

// refit gives a round a new rule, if the tuning budget allows a large enough fit.
func (t *Tuner) refit(round *lazy.Round, done []lazy.Round, planned int64) (fitted bool) {
	last, drawn := round.Notes, round.First
	size := min(t.reservoir.available(), t.affordable(done, planned))
	if size < min(t.reservoir.available(), t.minRefitTraces(*round)) {
		if last.Traces == 0 {
			round.Rule = t.boundOnly("the run is too short to pay for tuning", drawn, planned)
		}
		return false
	}
	ts := t.subsample(size, drawn, planned)
	if ts == nil {
		if round.Rule.Bound == nil || !t.madeSeries { // a series keeps the bound of its pilot
			round.Rule = t.plain("too few simulations have finished to learn from")
		}
		return false
	}
	t.adopt(round, ts, size)
	return true
}

// adopt fits a rule to a training set of size traces, and gives it to a round, with the notes for the next.
func (t *Tuner) adopt(round *lazy.Round, ts *trainingSet, size int) {
	d := t.designAuto(ts, &round.Notes)
	round.Rule = t.rule(ts, d)
	if len(round.Rule.Decisions) == 0 {
		d.stages = nil
	}
	round.Notes.Spent, round.Notes.Traces = round.Notes.Spent+float64(size)*t.secondsPerTrace(), size
	_, round.Notes.CostPerDraw = ts.moments(d.stages, ts.hits)
}

// affordable returns how many traces the next fit may use. It goes by nominal
// costs, so that it is the same in every run, and leaves some for later fits.
func (t *Tuner) affordable(done []lazy.Round, planned int64) int {
	last := done[len(done)-1]
	if planned == 0 {
		planned = growth * last.End
	}
	costPerDraw, total := t.plainCostPerDraw(), 0.0
	for _, round := range done {
		if round.Notes.CostPerDraw > 0 {
			costPerDraw = round.Notes.CostPerDraw
		}
		total += costPerDraw * float64(round.End-round.First)
	}
	remaining := costPerDraw * float64(planned-last.End)
	left := tuningShare*(fixedCost+total+remaining) - last.Notes.Spent
	isLast := planned <= growth*last.End
	if !isLast {
		left *= 2.0 / 3
	}
	switch wide := t.isWide(last); {
	case wide && !isLast:
		// A later fit will have a tighter tolerance, so this one must pay for itself within its own round.
		left = min(left, 1.5*math.Sqrt(estimationLoss*costPerDraw*float64((growth-1)*last.End)*t.secondsPerTrace()))
	case !wide && last.Notes.Traces > 0:
		left = min(left, estimationLoss/float64(last.Notes.Traces)*remaining)
	}
	return int(min(left/t.secondsPerTrace(), autoTraces))
}

// plainCostPerDraw estimates the cost of a draw that is not stopped.
func (t *Tuner) plainCostPerDraw() float64 {
	traces, counts := t.reservoir.sample(300)
	var cost, draws float64
	for i := range traces {
		cost += counts[i] / traces[i].Survival * traces[i].Cost
		draws += counts[i] / traces[i].Survival
	}
	return t.Overhead.Draw + t.Overhead.Start + cost/max(draws, 1)
}

// secondsPerTrace is the nominal cost of fitting per trace, as measured on the bundled models.
func (t *Tuner) secondsPerTrace() float64 {
	pauses := t.autoPauses()
	seconds := 0.5e-6 + 0.1e-6*float64(len(pauses)*len(pauses))
	for _, pause := range pauses {
		seconds += 2.4e-6 + 0.5e-6*float64(len(t.autoColumns(pause)))
	}
	return seconds
}
