package tune

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
)

// A fit may give next to no chance to a region where the posterior has mass. Floors bound the weights of the hits from
// there, so they are raised where the fit is unsure or where that costs little: before the search, after it, and for
// each round.

// raiseFloorsForFewHits makes a rule with a bound cautious while its hits are few. A fit to those may well miss part of
// the posterior, and the bound stops most hopeless simulations soon enough. The next fit also needs some misses that
// ran to their ends.
func (ts *trainingSet) raiseFloorsForFewHits(stages []stage) {
	if ts.bound == nil {
		return
	}
	hits := floats.Sum(ts.hits)
	ts.floor = max(ts.floor, min(2/hits, 0.1))
	for k := range stages {
		stages[k].floor = min(3/hits, 0.5)
	}
}

// raiseCheapFloors raises the floors of single decisions. The traces cannot show where a decision is wrong, since few
// simulations get past it there. The first few decisions may give up some of the gain for a floor, the more so the
// fewer the hits for each parameter. A decision that splits gets as high a floor as is nearly free.
func (ts *trainingSet) raiseCheapFloors(d design) design {
	const early, mostLoss, nearlyFree = 3, 0.25, 0.99
	raise := func(k int, least float64, floors ...float64) {
		for _, floor := range floors {
			stages := slices.Clone(d.stages)
			stages[k].floor = max(floor, stages[k].floor)
			if gain := ts.gain(stages, d.chance); gain > max(least, minGain) {
				d = design{stages, gain, d.chance}
				return
			}
		}
	}
	least := d.gain * (1 - min(10*float64(len(ts.Layout.Parameters))/floats.Sum(ts.hits), mostLoss))
	for k := range min(len(d.stages)-1, early) {
		raise(k, least, 0.15, 0.05)
	}
	for k := range d.stages {
		if d.stages[k].split.Lambda > 0 { // a wrong stop there loses the copies too
			raise(k, nearlyFree*d.gain, 1, 0.4)
		}
	}
	return d
}

// raiseRoundFloor raises the floor of a round that is a small part of its step, as far as a hundredth of the step's
// cost allows. An early rule is a rough one, and a single heavy weight from it could undo the gain of all the later
// rounds.
func (t *Tuner) raiseRoundFloor(round *lazy.Round, refitted bool, planned int64) {
	const costShare, highest = 0.01, 0.5
	rule := &round.Rule
	if round.Notes.Traces == 0 || len(rule.Decisions) == 0 || planned == 0 {
		return
	}
	if !refitted { // the rule still has the floor of the last round, which was smaller
		rule.Floor = max(t.Floor, rule.Floor/growth)
	}
	affordable := costShare * round.Notes.CostPerDraw * float64(planned) /
		(t.plainCostPerDraw() * float64(round.End-round.First))
	rule.Floor = max(rule.Floor, min(affordable, highest))
}
