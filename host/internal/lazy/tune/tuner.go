// Package tune learns stopping rules from the traces of earlier draws. It returns
// plain values and does no I/O of its own. With counted costs, the same traces give the same
// rule, however they were batched.
package tune

import (
	"fmt"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

// Objective is what a rule is tuned for.
type Objective struct {
	Layout    core.Layout
	Overhead  lazy.Overhead
	Tolerance core.Tolerance
	Data      *series.Data
	// Rescales says that distances may come to be in other units than those of Data.
	Rescales    bool
	CanSnapshot bool
	// HasBudget says that the step may end at any draw before those planned.
	HasBudget bool
	// ByESS says that the step ends at an ESS, which the rule must then serve as well as precision.
	ByESS bool
	// Capacity is how many simulations Probe can hold; 0 is no limit.
	Capacity int
	Probe    Prober
}

// Tuner plans the rounds of one step.
type Tuner struct {
	core.Stopping
	Objective
	// fixed is the rule that the user gave, or nil.
	fixed     *stopping.Rule
	reservoir reservoir
	// madeSeries says that the model has handed over a series, and so reaches the marks.
	madeSeries bool
	matches    series.Matches
	// copiesBeforeHit counts the copies that were made before the first acceptance, and is −1 from then on.
	copiesBeforeHit int64
	// shift is nil unless the caller has chosen the tolerance to tune for; see Shifted.
	shift *shift
	// logRatio gives log u under the proposal that the rule is for. It is nil if the traces came from that proposal.
	logRatio func(parameters []float64) float64
}

// New returns a tuner that has seen no draws.
func New(settings core.Stopping, objective Objective) (t *Tuner, err error) {
	size := 60_000 // a pilot's traces are usually all kept
	if settings.Tuning == core.Auto {
		size = autoTraces
	}
	epsilon := objective.Tolerance.Epsilon
	if objective.Tolerance.Kernel == core.Likelihood {
		epsilon = math.Inf(-1)
	}
	t = &Tuner{Stopping: settings, Objective: objective, reservoir: newReservoir(epsilon, size)}
	if settings.Rule != nil {
		t.fixed, err = stopping.Parse(settings.Rule)
	}
	return t, err
}

// Observe takes in a batch, and leaves it the traces that may be needed again. A tuner
// that observes only those ends up in the same state.
func (t *Tuner) Observe(batch *core.Batch) {
	if t.fixed == nil && t.Tuning == core.Auto {
		t.matches.Observe(t.Layout, batch.Simulations)
		t.countCopiesBeforeHit(batch)
	}
	batch.Traces = t.reservoir.offer(batch.Traces)
	t.madeSeries = t.madeSeries || batch.Stride > 0
}

// pauses returns the allowed pauses, without the marks if the model has made no series.
func (t *Tuner) pauses() []int {
	return slices.DeleteFunc(lazy.AllowedPauses(t.Stopping, t.Layout), func(pause int) bool {
		return t.Layout.Pauses[pause].Mark > 0 && !t.madeSeries
	})
}

// Next plans the round that follows those that are done. planned is how many
// draws the step is expected to make, or 0 if that is unknown. Its errors are Probe's.
func (t *Tuner) Next(done []lazy.Round, planned int64) (lazy.Round, error) {
	switch {
	case t.fixed != nil:
		return lazy.Round{End: lazy.Forever, Rule: *t.fixed}, nil
	case t.Tuning == core.Off:
		return lazy.Round{End: lazy.Forever, Rule: stopping.Plain(core.Off)}, nil
	case len(done) == 0:
		round := lazy.Round{
			End: t.pilot(planned), Rule: t.plain("the run ended within its pilot"), Traced: true, Unpooled: !t.Pool,
		}
		t.boundPilot(&round, planned)
		return round, nil
	case t.Tuning == core.Auto:
		return t.nextAuto(done, planned), nil
	}
	drawn := done[len(done)-1].End
	rule, err := t.fitOnce(drawn, planned)
	return lazy.Round{First: drawn, End: lazy.Forever, Rule: rule}, err
}

// pilot returns the pilot's size. It follows the paper, which spends 1,000 of 10⁴ draws and 10⁴ of 10⁶. Automatic
// tuning keeps learning afterwards, so its pilot is shorter.
func (t *Tuner) pilot(planned int64) int64 {
	switch {
	case t.Pilot > 0:
		return t.Pilot
	case t.Tuning == core.Auto:
		if planned == 0 {
			return 150
		}
		return int64(min(max(2*math.Sqrt(float64(planned)), min(float64(planned)/4, 100), 60), 2000))
	case planned == 0:
		return 2000
	}
	return int64(max(1, min(10*math.Sqrt(float64(planned)), float64(planned)/4, 30_000)))
}

const (
	minGain   = 1.1 // A rule with a lower estimated gain is not worth its risk.
	minTraces = 30  // Nothing is fitted to fewer traces.
)

// rule converts a design to a rule, or falls back to plain ABC.
func (t *Tuner) rule(ts *trainingSet, d design) stopping.Rule {
	if !(d.gain >= minGain) {
		return t.plain(fmt.Sprintf("the best rule found would gain only %.2g times: "+
			"nothing known early says much about the distance, or too little work is left by then", max(d.gain, 1)))
	}
	rule := stopping.Plain(t.Tuning)
	rule.Epsilon, rule.Floor, rule.MostLogRatio, rule.Gain = &ts.tolerance.Epsilon, ts.floor, ts.maxLogRatio, ts.essGain(d)
	rule.Influence, rule.Sweep = ts.influence, ts.sweep(d)
	rule.Bound, rule.Summaries = ts.bound, ts.summaryOf
	for _, s := range d.stages {
		rule.Decisions = append(rule.Decisions, s.decision(t.Layout))
	}
	if _, err := rule.Text(); err != nil { // JSON cannot encode NaN or infinities.
		return t.plain("the fit did not give finite numbers")
	}
	return rule
}

// plain returns a rule that stops nothing, with the reason.
func (t *Tuner) plain(why string) stopping.Rule {
	rule := stopping.Plain(t.Tuning)
	rule.WhyPlain = why
	return rule
}
