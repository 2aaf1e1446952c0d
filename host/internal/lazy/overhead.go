package lazy

import "github.com/lazyabcd/lazyabcd/host/internal/core"

// Overhead is what the engine and the protocol cost, in nominal seconds. The
// figures are fixed, not measured in each run, so that tuning is repeatable.
type Overhead struct {
	// Draw is paid for each draw, Start for each that is simulated, Halt for each
	// halt at a pause, and Copy for each simulation that splitting adds.
	Draw, Start, Halt, Copy float64
	// Trip is a simulation's share of the cost of one call to the plugin. It is paid only if the rule halts anywhere.
	Trip float64
}

const (
	// roundTrip is the cost of one call to a plugin.
	roundTrip = 150e-6
	// timedHalt and timedCopy are about what Python takes to halt, and to restore a small state. A model that counts
	// its work is assumed to be compiled, and does not pay them.
	timedHalt, timedCopy = 3e-6, 30e-6
	// CopyPerByte is the cost of saving, sending and restoring a byte of a snapshot.
	CopyPerByte = 3e-9
)

// NewOverhead returns the overhead of running a model. batchLimit is the most draws in a batch, or 0 for no limit.
// learnedProposal says that the draws come from a fitted proposal, which is slower to draw from than the prior.
func NewOverhead(model *core.Model, batchLimit int, learnedProposal bool) Overhead {
	o := Overhead{Draw: 0.2e-6, Start: 0.35e-6, Halt: 0.35e-6, Copy: 0.7e-6}
	if !model.CountsWork {
		o.Halt, o.Copy = o.Halt+timedHalt, o.Copy+timedCopy
	}
	if model.Capacity > 0 {
		o.Trip = roundTrip / float64(model.Capacity)
		o.Copy += o.Trip
	}
	if batchLimit > 0 {
		o.Trip = max(o.Trip, roundTrip/float64(batchLimit))
	}
	if learnedProposal {
		o.Draw += 1.5e-6
	}
	return o
}
