package step

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/cluster"
	"github.com/lazyabcd/lazyabcd/host/internal/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
)

// Processes run the model.
type Processes interface {
	sampler.Processes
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
	// Cluster is nil to make the draws here.
	Cluster *cluster.Coordinator
	// Origin and SummaryNames are stored for the report.
	Origin       store.Origin
	SummaryNames []string
	// Progress is called a few times a second.
	Progress func(Progress)
	// Publish is called when a step has ended, however it did. Its time counts as the step's.
	Publish func(*State) error

	// records has each step as it is now, and stored as the store had it at first.
	records, stored map[string]store.Step
	clock           clock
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
		if state.Adjust != r.stored[step.Name].Adjust {
			err = r.Store.Commit(state.Step, &store.Changes{})
		}
		return state, cmp.Or(err, r.Publish(state), ctx.Err())
	}

	s := &sitting{Runner: r, State: state, team: r.newTeam(planner)}
	if s.mixture, err = r.mixture(step); err != nil {
		return nil, err
	}
	if s.proposal, err = r.proposal(step, s.mixture); err != nil {
		return nil, err
	}
	if s.ahead, err = r.Store.Ahead(&record); err != nil {
		return nil, err
	}
	s.storedAhead = maps.Clone(s.ahead)
	state.Status, state.ScaleError = store.Running, max(s.proposal.RelativeError, planner.massError)
	state.Warnings = slices.Concat(step.Warnings, r.changedPrograms(&record))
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
	if err := s.commit(); err != nil {
		return state, err
	}
	return state, cmp.Or(r.Publish(state), s.commit(), err)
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
