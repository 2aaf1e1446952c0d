// Package stopping holds the rule, a plain value that says how likely a draw is
// to go on at each pause, and applies it. Any rule that is fixed before a draw
// leaves the posterior right; a good one saves time. It does no I/O.
package stopping

import (
	"github.com/lazyabcd/lazyabcd/host/internal/regress"
)

// Format is the version of rule files that this release writes.
const Format = 1

// Rule is the content of rule.json. Without decisions it is plain ABC.
type Rule struct {
	Format int    `json:"format"`
	Tuning string `json:"tuning"`
	// Epsilon is the tolerance that a tuned rule was fitted for.
	Epsilon *float64 `json:"epsilon,omitempty"`
	// Floor is the least survival that a tuned rule gives.
	Floor float64 `json:"floor,omitempty"`
	// Gain is the efficiency over plain ABC that tuning expects.
	Gain float64 `json:"estimated_gain,omitempty"`
	// WhyPlain says why tuning made no decisions.
	WhyPlain  string     `json:"why_plain,omitempty"`
	Decisions []Decision `json:"decisions"`
}

// Plain returns a rule that stops nothing.
func Plain(tuning string) Rule { return Rule{Format: Format, Tuning: tuning, Decisions: []Decision{}} }

// Decision is the part of a rule for one pause. It has either Alpha or LogChance.
type Decision struct {
	Pause string `json:"pause"`

	// Alpha is the user's formula for the chance of going on.
	Alpha string `json:"alpha,omitempty"`

	// Inputs are the full names of the columns that the predictors take.
	Inputs []string `json:"inputs,omitempty"`
	// LogChance predicts log γ, for γ the chance of acceptance, and LogCost
	// log T, for T the cost to go. Survival is Lambda·u·√(γ/T): the paper's
	// equation 6, where that lies between the floor and the survival so far.
	LogChance *regress.Predictor `json:"log_chance,omitempty"`
	LogCost   *regress.Predictor `json:"log_cost,omitempty"`
	Lambda    float64            `json:"lambda,omitempty"`
}

// Round is the draws from First to before End, which share a rule.
type Round struct {
	First int64 `json:"first"`
	End   int64 `json:"end"`
	Rule  Rule  `json:"rule"`
	// Traced says that tuning will learn from these draws.
	Traced bool `json:"traced,omitempty"`
	// Unpooled says that they are left out of the result.
	Unpooled bool `json:"unpooled,omitempty"`
}

// Survive returns the survival after a tuned decision that aims at target.
func Survive(survival, target, floor float64) float64 {
	if target < survival { // false for NaN, which so goes on
		return min(max(target, floor), survival)
	}
	return survival
}
