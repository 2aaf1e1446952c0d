// Package pluginapi turns a Go program into a simulator for lazyabcd.
//
// Most authors fill in a [Model] and pass it to [Serve]. Those who simulate many
// draws at once, or whose state does not suit [Simulation.Keep], implement
// [Simulator] instead.
//
// It imports nothing else of lazyabcd.
package pluginapi

import (
	"context"
	"errors"
)

// ErrKilled is wrapped in the error of a call to say that a program of the model was killed, perhaps
// from outside. The host then starts the model again and repeats the call, as after a crash.
var ErrKilled = errors.New("it was killed")

// Simulator is what the host asks of a model. The host makes one call at a
// time, and Describe first. An error ends the run; to fail one simulation,
// give it a [Failed] outcome.
//
// One seed must give one result, wherever the simulation halts and whatever
// shares its batch. If the simulator is an io.Closer, it is closed at the end,
// which after an interrupt may be during another call.
type Simulator interface {
	Describe(ctx context.Context, setup Setup) (Description, error)
	// Start takes new simulations to their first halt or to their end.
	Start(ctx context.Context, request StartRequest) (*Outcomes, error)
	// Snapshot returns the states of paused simulations, which stay paused.
	// It is called only if the description says CanSnapshot.
	Snapshot(ctx context.Context, ids []uint64) ([][]byte, error)
	// Continue takes simulations to their next halt or to their end.
	Continue(ctx context.Context, request ContinueRequest) (*Outcomes, error)
}

// Description says what a model takes, gives and can do.
type Description struct {
	// Parameters are in the order in which the model wants them. If there are
	// none, it gets [Setup.Parameters].
	Parameters []string
	// Summaries may be left unnamed.
	Summaries []string
	// Pauses are in the order in which a simulation reaches them. It may skip any.
	Pauses []Pause
	// Observed holds the summaries of Setup.ObservedFile, if the model can read raw data.
	Observed    []float64
	CanSnapshot bool
	// CountsWork says that costs are counted in nominal seconds and not measured,
	// which makes tuning repeatable.
	CountsWork bool
	// Capacity is how many paused simulations the process can hold; 0 is no limit.
	Capacity int
	// Note is a few words for the user, such as the kernel in use.
	Note string
	// GivesDistance says that the model compares with the data itself, and has no summaries.
	GivesDistance bool
	// GivesLikelihood says that it ends with a [LogLikelihood], so no tolerance applies.
	GivesLikelihood bool
	// IgnoresSeed says that its results cannot be repeated, unless it is deterministic.
	IgnoresSeed bool
	// Files lists the model's files that the pipeline does not name, so that a change to them is noticed.
	Files []string
	// MayEmit says that a model without pauses may make its summaries in parts, and honours [Orders.Marks].
	MayEmit bool
	// KeepsTimeout says that the model fails a simulation that runs past [Setup.Timeout], so the host does not
	// time its calls. That is for a model that also waits for other things, such as a program's start.
	KeepsTimeout bool
}

// Pause is a place where a simulation can be stopped, with what is known there.
type Pause struct {
	Name       string
	Statistics []string
	// Parts, at one pause at most of a [Prober], are names of which any subset gives
	// the statistics, such as sites. The host searches for the subset that pays best.
	Parts []string `json:"-"`
}

// Prober is a [Simulator] that has a pause with parts.
type Prober interface {
	// Probe takes simulations that wait at that pause. For each it gives a [Passed]
	// outcome for each subset in turn, whose cost is how much more the simulation
	// would have cost up to the pause with that subset, and may be negative.
	Probe(ctx context.Context, ids []uint64, subsets [][]int) (*Outcomes, error)
}

// Orders are what Start and Continue have in common.
type Orders struct {
	// Drop lists paused simulations to end without an outcome, before anything else.
	Drop []uint64
	// Halt lists the positions in Description.Pauses at which to halt.
	Halt []int
	// ReportPassed asks for a [Passed] outcome at each other pause.
	ReportPassed bool
	// Subset lists increasing positions in Pause.Parts. If it is empty, the model chooses.
	Subset []int
	// Marks are increasing numbers of summaries, which take the place of the pauses of a model with MayEmit.
	// A simulation reaches pause k once it has made Marks[k] summaries, and those are its statistics there.
	Marks []int
}

// StartRequest is a batch of new simulations.
type StartRequest struct {
	Orders
	// IDs are below 2²², and are used again once a simulation has ended.
	IDs []uint64
	// Seeds has one seed for each id. Its low 31 bits are never all zero and
	// differ between draws, for generators that take small seeds.
	Seeds []uint64
	// Parameters holds the first simulation's values, then the second's, and so on.
	Parameters []float64
}

// ContinueRequest is a batch of paused simulations, or of copies made from states.
type ContinueRequest struct {
	Orders
	IDs []uint64
	// Seeds is empty, or gives each id the seed of all its further random numbers.
	Seeds []uint64
	// If there are States, IDs[i] is a new simulation that starts from States[Origins[i]].
	States  [][]byte
	Origins []uint32
}
