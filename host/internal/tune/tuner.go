// Package tune learns stopping rules from the traces of earlier draws. It returns
// plain values and does no I/O of its own. With counted costs, the same traces give the same
// rule, however they were batched.
package tune

import (
	"encoding/json"
	"fmt"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
)

// The values of Settings.Tuning.
const (
	Auto         = "auto"
	Off          = "off"
	Manual       = "manual"
	Conservative = "conservative"
	Standard     = "standard"
	Discrete     = "discrete"
)

// The values of Settings.Regression.
const (
	BoxCox   = "box-cox"
	Binomial = "binomial"
)

// Settings are a step's [step.stopping] table.
type Settings struct {
	Tuning string
	// Rule, if set, is used as it is: a manual one, or one from a file.
	Rule *stopping.Rule

	// Pilot is a number of draws, or 0 to choose it.
	Pilot int64
	// Pauses and Statistics are nil to choose them.
	Pauses, Statistics []string
	Floor              float64
	Pool               bool
	// Epsilon1 is the tolerance to tune for. If it is nil, that is the tightest
	// with Hits acceptances, but not below the step's own.
	Epsilon1 *float64
	Hits     int

	// Split is for Auto, and the others are for Standard.
	Split      bool
	Regression string
	Trials     int
}

// Problem is what a rule is tuned for.
type Problem struct {
	Layout      draw.Layout
	Overhead    draw.Overhead
	Tolerance   posterior.Tolerance
	Metric      distance.Metric
	CanSnapshot bool
	// HasBudget says that the step may end at any draw before those planned.
	HasBudget bool
	// Capacity is how many simulations Probe can hold; 0 is no limit.
	Capacity int
	Probe    Prober
}

// Tuner plans the rounds of one step.
type Tuner struct {
	Settings
	Problem
	reservoir reservoir
	// shift is nil unless the rule is for another proposal than the traces came from.
	shift *Shift
}

// New returns a tuner that has seen no draws.
func New(settings Settings, problem Problem) *Tuner {
	size := 60_000 // a pilot's traces are usually all kept
	if settings.Tuning == Auto {
		size = autoTraces
	}
	alike := problem.Tolerance.Epsilon
	if problem.Tolerance.Kernel == posterior.Likelihood {
		alike = math.Inf(-1)
	}
	return &Tuner{Settings: settings, Problem: problem, reservoir: newReservoir(alike, size)}
}

// Observe takes in traces and returns those that it may need again. A tuner
// that observes only those ends up in the same state.
func (t *Tuner) Observe(traces []draw.Trace) []draw.Trace { return t.reservoir.offer(traces) }

// forever is the end of a round after which nothing more is learned.
const forever = math.MaxInt64

// Next plans the round that follows those that are done. planned is how many
// draws the step is expected to make, or 0 if that is unknown. Its errors are Probe's.
func (t *Tuner) Next(done []stopping.Round, planned int64) (stopping.Round, error) {
	switch {
	case t.Rule != nil:
		return stopping.Round{End: forever, Rule: *t.Rule}, nil
	case t.Tuning == Off:
		return stopping.Round{End: forever, Rule: stopping.Plain(Off)}, nil
	case len(done) == 0:
		rule := stopping.Plain(t.Tuning)
		rule.WhyPlain = "the run ended within its pilot"
		return stopping.Round{End: t.pilot(planned), Rule: rule, Traced: true, Unpooled: !t.Pool}, nil
	case t.Tuning == Auto:
		return t.nextAuto(done, planned), nil
	}
	drawn := done[len(done)-1].End
	rule, err := t.fitOnce(drawn, planned)
	return stopping.Round{First: drawn, End: forever, Rule: rule}, err
}

// pilot follows the paper, which spends 1,000 of 10⁴ draws and 10⁴ of 10⁶. The
// automatic rule goes on learning, so it starts sooner.
func (t *Tuner) pilot(planned int64) int64 {
	switch {
	case t.Pilot > 0:
		return t.Pilot
	case t.Tuning == Auto:
		return int64(min(max(3*math.Sqrt(float64(planned)), 150), 2000))
	case planned == 0:
		return 2000
	}
	return int64(max(1, min(10*math.Sqrt(float64(planned)), float64(planned)/4, 30_000)))
}

// leastGain is the estimated gain below which a rule is not worth its risk.
const leastGain = 1.1

// leastTraces is the fewest from which anything is fitted.
const leastTraces = 30

// rule writes down a tuned design, or falls back to plain ABC.
func (t *Tuner) rule(e *experience, d design) stopping.Rule {
	if !(d.gain >= leastGain) {
		return t.plain(fmt.Sprintf("the best rule found would gain only %.2g times: nothing known early says much about the distance, or too little work is left by then", max(d.gain, 1)))
	}
	rule := stopping.Plain(t.Tuning)
	rule.Epsilon, rule.Floor, rule.MostLogRatio, rule.Gain = &e.aim.Epsilon, t.Floor, e.mostLogRatio, d.gain
	rule.Sweep = e.sweep(d)
	for _, s := range d.stages {
		rule.Decisions = append(rule.Decisions, s.decision(t.Layout))
	}
	if _, err := json.Marshal(rule); err != nil { // which refuses NaN and infinities
		return t.plain("the fit did not give finite numbers")
	}
	return rule
}

func (t *Tuner) plain(why string) stopping.Rule {
	rule := stopping.Plain(t.Tuning)
	rule.WhyPlain = why
	return rule
}
