package step

import (
	"cmp"
	"context"
	"errors"

	"github.com/lazyabcd/lazyabcd/host/internal/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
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
	Metric    distance.Metric
	Processes Processes
	Store     *store.Store
	Workers   int
	// Origin and SummaryNames are stored for the report.
	Origin       store.Origin
	SummaryNames []string
	// Progress is called a few times a second.
	Progress func(Progress)
	// Publish is called when a step has ended, however it did. Its time counts as the step's.
	Publish func(*State) error

	records map[string]store.Step
	clock   clock
}

// Run takes a step from where the store has it to its end. It returns the state
// reached, also with an error, unless that was in the store.
func (r *Runner) Run(ctx context.Context, step *pipeline.Step) (*State, error) {
	record := r.records[step.Name]
	r.borrowScale(&record)
	planner, err := r.newPlanner(step, &record)
	if err != nil {
		return nil, err
	}
	state, err := load(r.Store, record, planner)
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
		return state, cmp.Or(r.Publish(state), r.Store.Commit(state.Step, &store.Changes{}), ctx.Err())
	}

	proposal, streams, err := r.source(step)
	if err != nil {
		return nil, err
	}
	state.Status, state.ScaleError, state.Warnings = store.Running, max(proposal.RelativeError, planner.massError), step.Warnings
	source := sampler.Source{Streams: streams, Overhead: planner.tuner.Overhead}
	s := &sitting{Runner: r, State: state, proposal: proposal, team: sampler.NewTeam(r.Model, source, r.Workers, r.Processes.Simulator)}
	err = explain(step, s.sample(ctx))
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

// borrowScale gives a new step the scale that the first step's pilot has set, so that their distances agree.
func (r *Runner) borrowScale(record *store.Step) {
	if first := r.records[r.Pipeline.Steps[0].Name]; record.Unscaled && record.Draws == 0 && !first.Unscaled {
		record.Metric, record.Unscaled = first.Metric, false
	}
}

// explain words what only the first simulation can show of a model that declares too little.
func explain(step *pipeline.Step, err error) error {
	switch {
	case errors.Is(err, sampler.ErrLikelihood):
		return step.Errorf("epsilon", "%v, to which no tolerance applies; declare that with likelihood = true in model.config", err)
	case errors.Is(err, sampler.ErrNoLikelihood):
		return step.Errorf("", "%v, so the step needs a tolerance; %s", err, pipeline.AddTolerance)
	}
	return err
}
