package step

import (
	"cmp"
	"context"
	"errors"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/host/internal/tune"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Processes run the model.
type Processes interface {
	Simulator(ctx context.Context, worker int) (pluginapi.Simulator, error)
	// Close ends them for now, and returns the CPU seconds that they used.
	Close() float64
}

// Runner runs the steps of one pipeline into one store. Call Plan first.
type Runner struct {
	Pipeline  *pipeline.Pipeline
	Model     sampler.Model
	Processes Processes
	Store     *store.Store
	Workers   int
	// Progress is called after each batch.
	Progress func(Progress)
	// Publish is called when a step has ended, however it did. Its time counts as the step's.
	Publish func(*State) error

	records map[string]store.Step
	clock   clock
}

// Run takes a step from where the store has it to its end. It returns the state
// reached, also with an error, unless that was in the store.
func (r *Runner) Run(ctx context.Context, step *pipeline.Step) (*State, error) {
	overhead := draw.NewOverhead(r.Model.Capacity, step.Proposal.From != nil)
	tuner := tune.New(step.Stopping, tune.Problem{
		Layout: r.Model.Layout, Overhead: overhead, Tolerance: step.Tolerance, Metric: r.Model.Metric,
		CanSnapshot: r.Model.CanSnapshot, HasBudget: step.Size.Budget > 0, Capacity: r.Model.Capacity,
	})
	state, err := Load(r.Store, r.records[step.Name], step.Tolerance, func(traces []draw.Trace) { tuner.Observe(traces) })
	if err != nil {
		return nil, err
	}
	defer func() { r.records[step.Name] = state.Step }()
	if state.Status == store.Finished && state.EndedBy() != "" || ctx.Err() != nil {
		defer r.clock.skip()
		state.AsStored = true
		if state.Draws == 0 {
			return nil, ctx.Err()
		}
		return state, cmp.Or(r.Publish(state), ctx.Err())
	}

	source, err := r.source(step)
	if err != nil {
		return nil, err
	}
	source.Overhead = overhead
	state.Status, state.ScaleError, state.Warnings = store.Running, source.Proposal.RelativeError, step.Proposal.Warnings
	s := &sitting{Runner: r, State: state, tuner: tuner, team: sampler.NewTeam(r.Model, source, r.Workers, r.Processes.Simulator)}
	err = s.sample(ctx)
	state.CPU.Model += r.Processes.Close()
	s.unbilled = 0
	switch {
	case errors.Is(err, context.Canceled):
		state.Status = store.Interrupted
	case err != nil:
		state.Status = store.Failed
	default:
		state.Status = store.Finished
	}
	// The draws are made safe before the results are written, and the time after.
	return state, cmp.Or(s.commit(), r.Publish(state), s.commit(), err)
}
