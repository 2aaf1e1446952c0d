package core

import (
	"math"
	"slices"
)

// Example is a simulation as a likelihood is learned from it.
type Example struct {
	// Summaries is nil if it failed, and has NaN for those that a stopped one never made.
	Parameters, Summaries []float64
	// Inherited is nil, or marks the summaries that a copy has from its original.
	Inherited []bool
	// Survival is as in Simulation, or 0 if no rule could have stopped it.
	Survival float64
	// Ignorable says that its rule went only by the summaries so far, so that it needs no weight.
	Ignorable bool
	// Skipped says that it missed a pause at which such a rule had a decision.
	Skipped bool
	// Stride is as in Counts.
	Stride int
}

// IsStopped says whether it lacks some summaries.
func (e *Example) IsStopped() bool { return slices.ContainsFunc(e.Summaries, math.IsNaN) }

// Whole returns the examples that ran to their ends, as if their rule had gone by more than their summaries.
func Whole(examples []Example) (whole []Example) {
	for _, e := range examples {
		e.Inherited, e.Ignorable, e.Skipped = nil, false, false
		if !e.IsStopped() {
			whole = append(whole, e)
		}
	}
	return whole
}

// WholeIfSkipped returns Whole(examples) if any has skipped a pause. Its hidden state may have made it do so, and
// stopping then depends on more than the summaries.
func WholeIfSkipped(examples []Example) []Example {
	if slices.ContainsFunc(examples, func(e Example) bool { return e.Skipped }) {
		return Whole(examples)
	}
	return examples
}
