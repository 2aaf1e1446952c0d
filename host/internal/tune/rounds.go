package tune

import (
	"maps"

	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
)

const (
	// growth is the factor by which each round multiplies the draws so far.
	growth = 3
	// tuningShare is the most of a step's cost that may go into fitting.
	tuningShare = 0.05
	// autoTraces bounds a fit. More would refine a rule by less than it varies.
	autoTraces = 6000
)

// nextAuto refits the rule, if enough of the step is left and the fit can be paid for.
func (t *Tuner) nextAuto(done []stopping.Round, planned int64) stopping.Round {
	last := done[len(done)-1]
	drawn := last.End
	round := stopping.Round{First: drawn, End: growth * drawn, Rule: last.Rule, Notes: last.Notes}
	round.Traced = planned == 0 || planned > round.End
	if planned > 0 && planned-drawn < drawn/4 {
		return round
	}
	size := min(t.reservoir.available(), t.affordable(done, planned))
	if size < min(t.reservoir.available(), max(100, last.Notes.Traces*3/4)) {
		if last.Notes.Traces == 0 {
			round.Rule = t.plain("the run is too short to pay for tuning")
		}
		return round
	}
	e := t.recall(size, drawn, planned)
	if e == nil {
		round.Rule = t.plain("too few simulations have finished to learn from")
		return round
	}
	likeness := map[string]float64{}
	maps.Copy(likeness, last.Notes.Likeness)
	d := t.designAuto(e, likeness)
	if round.Rule = t.rule(e, d); len(round.Rule.Decisions) == 0 {
		d.stages = nil
	}
	_, pace := e.moments(d.stages, e.hits)
	round.Notes = stopping.Notes{Pace: pace, Spent: last.Notes.Spent + float64(size)*t.secondsPerTrace(), Traces: size, Likeness: likeness}
	return round
}

// affordable returns how many traces the next fit may use. It goes by nominal
// costs, so that it is the same in every run, and leaves some for later fits.
func (t *Tuner) affordable(done []stopping.Round, planned int64) int {
	last := done[len(done)-1]
	if planned == 0 {
		planned = growth * last.End
	}
	pace, total := t.plainPace(), 0.0
	for _, round := range done {
		if round.Notes.Pace > 0 {
			pace = round.Notes.Pace
		}
		total += pace * float64(round.End-round.First)
	}
	left := tuningShare*(total+pace*float64(planned-last.End)) - last.Notes.Spent
	if planned > growth*last.End {
		left /= 2
	}
	return int(min(left/t.secondsPerTrace(), autoTraces))
}

// plainPace estimates the cost of a draw that is not stopped.
func (t *Tuner) plainPace() float64 {
	traces, counts := t.reservoir.sample(300)
	var cost, draws float64
	for i := range traces {
		cost += counts[i] / traces[i].Survival * traces[i].Cost
		draws += counts[i] / traces[i].Survival
	}
	return t.Overhead.Draw + t.Overhead.Start + cost/max(draws, 1)
}

// secondsPerTrace is the nominal cost of a fit, as measured on the bundled models.
func (t *Tuner) secondsPerTrace() float64 {
	pauses := t.autoPauses()
	seconds := 1e-6 + 0.1e-6*float64(len(pauses)*len(pauses))
	for _, pause := range pauses {
		seconds += 3e-6 + 1e-6*float64(len(t.autoColumns(pause)))
	}
	return seconds
}
