// Package stopping holds the rule, a plain value that says how likely a draw is
// to go on at each pause, and applies it. Any rule that is fixed before a draw
// leaves the posterior right; a good one saves time. It does no I/O.
package stopping

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

// Format is the version of rule files that this release writes.
const Format = 2

// Rule is the content of rule.json. Without decisions it is plain ABC.
type Rule struct {
	Format int    `json:"format"`
	Tuning string `json:"tuning"`
	// Epsilon is the tolerance that a tuned rule was fitted for.
	Epsilon *float64 `json:"epsilon,omitempty"`
	// Floor is the least survival that a tuned rule gives.
	Floor float64 `json:"floor,omitempty"`
	// MostLogRatio, if set, caps the log u that the decisions go by.
	MostLogRatio *float64 `json:"most_log_ratio,omitempty"`
	// Influence, if set, is what the decisions go by together with u.
	Influence *Influence `json:"influence,omitempty"`
	// Summaries lists the statistics of named pauses that equal a summary. It maps the statistic's full name to the
	// summary's position.
	Summaries map[string]int `json:"summaries,omitempty"`
	// Bound, if set, gives only the floor to a simulation whose distance so far is beyond it.
	Bound *Bound `json:"bound,omitempty"`
	// Teaches says that the rule was tuned for a learned likelihood. Ignorable says that it also goes only by the
	// summaries so far, so that its simulations need no weights (Rubin 1976).
	Teaches   bool `json:"teaches,omitempty"`
	Ignorable bool `json:"ignorable,omitempty"`
	// Gain is the ESS per cost that tuning expects, as a multiple of plain ABC's.
	Gain float64 `json:"estimated_gain,omitempty"`
	// Sweep holds the gain with every Lambda scaled by each of SweepFactors, and BySubset the gain with the best
	// subset of a pause's parts of each size. Only the report uses them.
	Sweep    []float64 `json:"sweep,omitempty"`
	BySubset []Subset  `json:"by_subset,omitempty"`
	// WhyPlain says why tuning made no decisions.
	WhyPlain  string     `json:"why_plain,omitempty"`
	Decisions []Decision `json:"decisions"`
}

// Bound is a distance beyond which a simulation can add nothing to the result, or next to nothing.
type Bound struct {
	Distance float64 `json:"distance"`
	// AboveBest says that it counts from the least distance that the draw's parameters allow, as under noise.
	AboveBest bool `json:"above_best,omitempty"`
}

// SoFar follows the name of a pause to name an input that the host computes: the distance from the data of the
// summaries that are known there.
const SoFar = ".distance so far"

// BearsOn says whether the rule can affect a draw: by a decision at the start, or by interrupting its simulation.
func (r *Rule) BearsOn(layout core.Layout, madeSeries bool) bool {
	atStart := func(d Decision) bool { return d.Pause == core.StartName }
	return slices.ContainsFunc(r.Decisions, atStart) || r.Interrupts(layout, madeSeries)
}

// Interrupts says whether the rule can stop or split a simulation that has begun. madeSeries says that the model has
// handed over a series; one that does not never reaches the marks of its layout.
func (r *Rule) Interrupts(layout core.Layout, madeSeries bool) bool {
	afterStart := func(d Decision) bool { return d.Pause != core.StartName }
	return (madeSeries || !layout.IsSeries()) && slices.ContainsFunc(r.Decisions, afterStart)
}

// SweepFactors are the multiples of Lambda at which Rule.Sweep is evaluated.
var SweepFactors = []float64{1.0 / 30, 0.1, 0.3, 0.55, 1, 1.8, 3, 10, 30}

// Subset is the estimated gain of a rule that uses a given number of parts.
type Subset struct {
	Parts int     `json:"parts"`
	Gain  float64 `json:"gain"`
}

// Plain returns a rule that stops nothing.
func Plain(tuning string) Rule { return Rule{Format: Format, Tuning: tuning, Decisions: []Decision{}} }

// Decision is the part of a rule for one pause. It has one of Alpha, Table, LogSurvival and LogChance, or else goes by
// the rule's Bound alone.
type Decision struct {
	Pause string `json:"pause"`

	// Alpha is the user's formula for the chance of going on.
	Alpha string `json:"alpha,omitempty"`

	// Inputs are the full names of the columns that the table or the predictors take.
	Inputs []string `json:"inputs,omitempty"`
	// Parts names the parts from which the model is to compute the pause's statistics. If nil, the model chooses.
	Parts []string `json:"parts,omitempty"`
	// Mainly lists the most important inputs, for display only.
	Mainly []string `json:"mainly,omitempty"`

	Table *Table `json:"table,omitempty"`

	// LogSurvival predicts the log of the survival to aim at, before that is multiplied by Lambda. Such a decision
	// ignores Split.Lambda, and uses only Split.MostCopies.
	LogSurvival *regress.Predictor `json:"log_survival,omitempty"`

	// LogChance predicts log γ, for γ = E[L²] the chance of acceptance, and LogCost
	// log T, for T the cost to go. Survival is Lambda·u·√(γ/T): the paper's
	// equation 6, where that lies between the floor and the survival so far.
	LogChance *regress.Predictor `json:"log_chance,omitempty"`
	LogCost   *regress.Predictor `json:"log_cost,omitempty"`
	Lambda    float64            `json:"lambda,omitempty"`
	// Floor, if it is above the rule's, is the least survival that this decision gives. Beyond the rule's Bound, the
	// rule's own floor applies.
	Floor float64 `json:"floor,omitempty"`
	// Sharpness is added to the power of γ.
	Sharpness float64 `json:"sharpness,omitempty"`

	// Split lets survival rise.
	Split *Split `json:"split,omitempty"`
}

// Split aims at the survival Lambda·u·√(γ(1−γ)/T), by making copies with new seeds.
type Split struct {
	Lambda     float64 `json:"lambda"`
	MostCopies int     `json:"most_copies"`
}

// MaxCopies bounds Split.MostCopies, and MaxLeaves the simulations that one draw becomes by all its splits.
const (
	MaxCopies = 64
	MaxLeaves = 256
)

// Copies returns into how many simulations to split one, given u·√(γ/T) and γ.
func (s *Split) Copies(survival, priority, chance float64) int {
	if wanted := s.Lambda * priority * math.Sqrt(1-chance) / survival; wanted >= 1.5 { // false for NaN
		return int(min(wanted+0.5, float64(s.MostCopies)))
	}
	return 1
}

// SurviveOrSplit is like Survive, but splits into at most mostCopies if target is well above the survival so far.
func SurviveOrSplit(survival, target, floor float64, mostCopies int) float64 {
	if wanted := target / survival; wanted >= 1.5 && mostCopies > 1 {
		return survival * math.Round(min(wanted, float64(mostCopies)))
	}
	return Survive(survival, target, floor)
}

// Survive returns the survival after a tuned decision that aims at target: the target itself, but at least floor, and
// never more than the survival so far.
func Survive(survival, target, floor float64) float64 {
	if target < survival { // A NaN target lets the draw go on.
		return min(max(target, floor), survival)
	}
	return survival
}
