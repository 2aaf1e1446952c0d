package core

import "encoding/binary"

// Simulation is the full record of a draw's simulation, or of one copy of a split draw.
type Simulation struct {
	Draw int64
	// Copy counts from 0.
	Copy   int
	Status Status
	// SplitAt is the pause at which a copy was made.
	SplitAt int
	// Seed is what the model was given. It is 0 in runs of format 1.
	Seed uint64
	// Unselected says that it was kept without regard to its outcome, and so is fit to learn
	// a likelihood from. The others were kept only because they came near the data.
	Unselected bool
	// Survival is the chance of getting as far as it did, times the number of copies made.
	Survival float64
	// Row is as in Layout.
	Row []float64
	// If it completed, Completion is its position in the batch's. Summaries is empty if the model gives none.
	// Of a series that was stopped it may have those so far, and NaN for the rest.
	Completion int
	Summaries  []float64
}

// Failure is a simulation that gave no result, with what is needed to repeat it.
type Failure struct {
	Draw       int64
	Seed       uint64
	Parameters []float64
	Message    string
}

// Trace is the whole course of a simulation that was not stopped, with its costs, for tuning.
// Of a split draw it follows the first copy.
type Trace struct {
	Draw int64
	// Row is as in Layout.
	Row []float64
	// CostAt is the cost up to each pause, NaN for one that was skipped.
	CostAt []float64
	Cost   float64
	// Distance is +Inf after a failure.
	Distance float64
	// Summary is the first of the summaries.
	Summary float64
	// Survival is the chance that the simulation got this far.
	Survival float64
	// Replicates has one for each pause at which the simulation was split.
	Replicates []Replicate
}

// Replicate is the second copy at a split. It shows how much copies differ.
type Replicate struct {
	Pause int
	// StateBytes is the size of the snapshot, or 0 in runs of format 1.
	StateBytes int
	// Distance is +Inf if the replicate was stopped or failed.
	Distance float64
	// Survival is the replicate's chance of getting from there to its end.
	Survival float64
}

// KeyOf returns a map key that is equal only for equal parameters.
func KeyOf(parameters []float64) string {
	key, _ := binary.Append(nil, binary.LittleEndian, parameters) // numbers can always be encoded
	return string(key)
}
