// Package serial is the runner that the adapters share. It turns simulations that
// go one at a time into the batches of a pluginapi.Simulator.
package serial

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Model is an adapter. Close may come during any other call.
type Model interface {
	Describe(ctx context.Context, setup pluginapi.Setup) (pluginapi.Description, error)
	// Begin returns a simulation that has done nothing yet.
	Begin(parameters []float64, seed uint64) Simulation
	Close() error
}

// Simulation is one run of a model.
type Simulation interface {
	// Next goes on to the next pause, of the kind Paused, or to the end. halts says
	// whether the simulation will have to wait at a pause. An error ends the whole run.
	Next(ctx context.Context, halts func(pause int) bool) (pluginapi.Outcome, error)
	// Drop ends a simulation at a pause.
	Drop()
}

// Saver is a Simulation that can give its state at a pause, for a Restorer.
type Saver interface{ Save() ([]byte, error) }

// Restorer is a Model whose description has CanSnapshot.
type Restorer interface {
	// Restore returns a paused simulation, with a new seed unless that is nil.
	Restore(state []byte, seed *uint64) (Simulation, error)
}

// Previewer is a Model that gains from seeing a batch before its simulations begin.
type Previewer interface {
	Preview(parameters [][]float64, seeds []uint64)
}

type runner struct {
	Model
	// width is the number of parameters.
	width int
	// likelihood says that a simulation's one summary is a log-likelihood.
	likelihood bool
	paused     map[uint64]*running
}

// New returns the simulator of a model. It holds one paused simulation, which may be a whole program.
func New(model Model) pluginapi.Simulator {
	return &runner{Model: model, paused: map[uint64]*running{}}
}

func (r *runner) Describe(ctx context.Context, setup pluginapi.Setup) (pluginapi.Description, error) {
	description, err := r.Model.Describe(ctx, setup)
	if r.width = len(description.Parameters); r.width == 0 {
		r.width = len(setup.Parameters)
	}
	description.Capacity, r.likelihood = 1, description.GivesLikelihood
	return description, err
}

func (r *runner) Start(ctx context.Context, request pluginapi.StartRequest) (*pluginapi.Outcomes, error) {
	parameters := slices.Collect(slices.Chunk(request.Parameters, r.width))
	for ; ; request.Drop = nil {
		if previewer, ok := r.Model.(Previewer); ok {
			previewer.Preview(parameters, request.Seeds)
		}
		outcomes, err := r.answer(ctx, request.Orders, request.IDs, func(i int) (*running, error) {
			return &running{Simulation: r.Begin(parameters[i], request.Seeds[i])}, nil
		})
		if !errors.Is(err, ErrAgain) {
			return outcomes, err
		}
	}
}

var errNoSnapshot = errors.New("this model cannot save, restore or reseed a simulation")

func (r *runner) Snapshot(_ context.Context, ids []uint64) (states [][]byte, err error) {
	states = make([][]byte, len(ids))
	for i := 0; i < len(ids) && err == nil; i++ {
		simulation, paused := r.paused[ids[i]]
		if !paused {
			return nil, fmt.Errorf("simulation %d is not paused", ids[i])
		}
		saver, ok := simulation.Simulation.(Saver)
		if !ok {
			return nil, errNoSnapshot
		}
		states[i], err = saver.Save()
	}
	return states, err
}

func (r *runner) Continue(ctx context.Context, request pluginapi.ContinueRequest) (*pluginapi.Outcomes, error) {
	return r.answer(ctx, request.Orders, request.IDs, func(i int) (*running, error) {
		if len(request.States) == 0 && len(request.Seeds) == 0 {
			return r.unpause(request.IDs[i])
		}
		restorer, ok := r.Model.(Restorer)
		if !ok || len(request.States) == 0 {
			return nil, errNoSnapshot
		}
		var seed *uint64
		if len(request.Seeds) > 0 {
			seed = &request.Seeds[i]
		}
		simulation, err := restorer.Restore(request.States[request.Origins[i]], seed)
		return &running{Simulation: simulation}, err
	})
}

func (r *runner) unpause(id uint64) (*running, error) {
	simulation, ok := r.paused[id]
	if !ok {
		return nil, fmt.Errorf("simulation %d is not paused", id)
	}
	delete(r.paused, id)
	return simulation, nil
}

// answer takes each simulation that find returns to its next halt or its end. Costs are wall times, since the work is
// done by another process, for which this one waits.
func (r *runner) answer(ctx context.Context, orders pluginapi.Orders, ids []uint64,
	find func(i int) (*running, error)) (*pluginapi.Outcomes, error) {
	for _, id := range orders.Drop {
		simulation, err := r.unpause(id)
		if err != nil {
			return nil, err
		}
		simulation.Drop()
	}
	outcomes := pluginapi.NewOutcomes(len(ids))
	for i, id := range ids {
		since := time.Now()
		simulation, err := find(i)
		for going := true; going && err == nil; {
			var outcome pluginapi.Outcome
			if outcome, err = simulation.next(ctx, &orders); err != nil {
				break
			}
			going = outcome.Kind == pluginapi.Passed
			if outcome.Kind == pluginapi.Paused {
				r.paused[id] = simulation
			} else if outcome.Kind == pluginapi.Summaries && r.likelihood {
				outcome.Kind = pluginapi.LogLikelihood
			}
			now := time.Now()
			outcome.ID, outcome.Cost, since = id, now.Sub(since).Seconds(), now
			outcomes.Add(outcome)
		}
		if err := errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
	}
	return outcomes, nil
}

// Failure returns the outcome of a simulation that failed.
func Failure(format string, arguments ...any) pluginapi.Outcome {
	return pluginapi.Outcome{Kind: pluginapi.Failed, Message: fmt.Sprintf(format, arguments...)}
}

// Lost returns what Next does for a simulation that gave no result. It is where every adapter tells a failure of the
// model, which is stored, from a fault of its surroundings, which the host tries again or ends the run with.
func Lost(cause error) (pluginapi.Outcome, error) {
	switch {
	case errors.Is(cause, pluginapi.ErrKilled), errors.Is(cause, context.Canceled):
		return pluginapi.Outcome{}, cause
	case fault.IsPassing(cause), fault.OfMachine(cause):
		return pluginapi.Outcome{},
			fmt.Errorf("%w\nThat is not held against the simulation; once it is mended, the same command goes on", cause)
	}
	return Failure("%v", cause), nil
}

// ErrAgain is what Next returns to have all the simulations of the current Start begun anew.
var ErrAgain = errors.New("the call must be repeated")

// Refuse returns the error for a key of model.config.
func Refuse(key, format string, arguments ...any) error {
	return &pluginapi.SetupError{Key: "model.config." + key, Message: fmt.Sprintf(format, arguments...)}
}
