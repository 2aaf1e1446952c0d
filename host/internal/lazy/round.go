// Package lazy implements lazy ABC (Prangle 2016), which the comments here and in the subpackages call "the paper".
// Package stopping holds the rule, tune and relevance learn it, and sampler applies it. This package has what they
// share.
package lazy

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
)

// Round is the draws from First to before End, with all that was fixed before they were made.
// A method fills in the fields that it needs.
type Round struct {
	First, End int64
	Rule       stopping.Rule
	// Proposal is nil if the draws come from the step's own proposal.
	Proposal *mixture.Mixture
	// Traced says that tuning will learn from these draws, and Unpooled that they are left out of the result.
	Traced, Unpooled bool
	Notes            TuningNotes
	// LearnedFrom names the earlier step, if any, to which the step's first rule was fitted.
	LearnedFrom string

	// Generation counts from 1. The rounds of a generation share their Tolerance, and make one sample.
	Generation int
	Tolerance  core.Tolerance
	// Scale, unless it is nil, takes the place of the metric's in this generation.
	Scale []float64
	// TargetESS completes the generation, at the end of the round that reaches it. Last marks the final generation,
	// which goes on until the step ends; for the surrogate, it marks the final round.
	TargetESS float64
	Last      bool
	// FittedFor is the tolerance that the proposal and the rule were fitted for.
	FittedFor float64
	// Starts has the first state of each Markov chain, if chains begin with this round.
	Starts []ChainState
	// Estimate has each parameter's marginal by the fit from which the proposal was made.
	Estimate []core.Marginal
	// PlannedFor is a checksum of the prior and the data, for a method that goes on after they have changed.
	PlannedFor string

	// Method is the one that was chosen for the step, if that was left open, and Why is the reason.
	// Timing says that the round comes before the choice, and measures the model's speed.
	Method, Why string
	Timing      bool
}

// Forever is the End of a round that goes on until its step ends.
const Forever = math.MaxInt64

// TuningNotes are what automatic tuning carries from one round to the next.
type TuningNotes struct {
	// CostPerDraw is the cost expected under the round's rule, and Spent is the cost of all tuning so far, both in
	// nominal seconds. The surrogate uses only Spent, for the wall time of the round's own fit.
	CostPerDraw, Spent float64
	// Traces is the number of traces that the rule was fitted to.
	Traces int
	// Correlation is the correlation between the copies of a split draw, by pause, where it has been measured.
	Correlation map[string]float64
	// StateBytes is the mean size of a snapshot, or 0 until one has been taken.
	StateBytes int
}

// ChainState is a state of a Markov chain: a draw's parameters, and its completed copies.
type ChainState struct {
	Parameters []float64
	Copies     []core.Completion
}
