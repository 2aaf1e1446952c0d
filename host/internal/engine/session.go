package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/method"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
)

// session is one stretch of work on a step, from a start or a resume to an end or an interrupt.
type session struct {
	*Engine
	state
	// kde is the step's own proposal, if that is from an earlier step.
	kde *mixture.KDE
	// pending holds the batches that finished before an earlier one, by first draw.
	pending map[int64]*core.Batch

	signals *Signals
	// recent has the batches that a signal could yet make suspect, and lastMade is the latest time of any.
	recent   []recentBatch
	lastMade time.Time
	// atJobStart is the record as the job under way began.
	atJobStart *core.Record

	// began is when the session did, and committed when it last wrote to the store.
	began, committed time.Time
	// filesDue is when the model's files are next looked at.
	filesDue time.Time
	// shared is the method's latest state, for the workers and the display to read.
	shared atomic.Pointer[method.State]
}

// run readies a step that has been loaded for more draws, and makes them.
func (s *session) run(ctx context.Context) (err error) {
	s.Status, s.began, s.committed = core.StepRunning, time.Now(), time.Now()
	s.ConstantError = math.Hypot(max(s.proposal.RelativeError, s.latest.ConstantError), s.reviser.constantError)
	if s.pending, err = s.Store.Pending(s.Record); err != nil {
		return err
	}
	if s.changed[s.Name] && s.revisedAtLastDraw() {
		clear(s.pending) // they were made under the earlier prior or metric
	}
	s.Clock.charge(s.Record, &s.CPU.Engine)
	s.share()
	defer s.showProgress()()
	var deadline time.Time
	if budget := s.Size.Budget; budget > 0 {
		// Simulations in flight get a little longer: to drop them would favour fast ones.
		deadline = time.Now().Add(budget - time.Duration(s.WallSeconds*float64(time.Second)))
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, deadline.Add(max(budget/10, time.Second)))
		defer cancel()
	}
	s.earlier = s.earlierTraces
	s.probe = func(pause int, draws []int64) (core.Reader, error) {
		return s.Executor.Probe(ctx, *s.configs[0], pause, draws)
	}
	return explain(s.Spec, s.Name, s.loop(ctx, deadline))
}

// job returns the draws that can be made before the method or the engine must next look.
func (s *session) job(deadline time.Time) Job {
	s.share()
	s.atJobStart = new(*s.Record)
	end := min(s.round().End, cmp.Or(s.Size.Draws, math.MaxInt64), s.latest.Barrier, s.checkpoint)
	if s.Unscaled {
		end = min(end, s.scaleEnd())
	}
	return Job{
		Config: s.configs[len(s.configs)-1], Assignment: s.assignment(), First: s.Draws, End: end, Deadline: deadline,
		Horizon: func() int64 { return cmp.Or(s.shared.Load().Planned, math.MaxInt64) },
		Pending: s.pending, Take: s.take, Tick: s.commitIfDue, Commit: s.commit,
	}
}

// thin leaves a batch the simulations that were kept whatever their outcome, and those that may yet be accepted.
func (s *session) thin(batch *core.Batch) {
	s.Thinned = s.Thinned || batch.End() > s.configs[len(s.configs)-1].KeptInFull(s.Layout)
	batch.Simulations = slices.DeleteFunc(batch.Simulations, func(kept core.Simulation) bool {
		return !kept.Unselected && !s.Unscaled && batch.Completions.Rows[kept.Completion].Distance > s.latest.KeepWithin
	})
}

// checkFilesIfDue fails if the model's files have changed. It spends about a hundredth of the time on looking, but
// looks at least once a second.
func (s *session) checkFilesIfDue() error {
	began := time.Now()
	if began.Before(s.filesDue) {
		return nil
	}
	err := s.Spec.CheckFiles()
	s.filesDue = began.Add(min(100*time.Since(began), time.Second))
	return err
}

const (
	commitEvery = 2 * time.Second
	commitBytes = 16 << 20
)

func (s *session) commitIfDue() error {
	every := min(max(time.Since(s.began)/4, commitEvery/8), commitEvery)
	if time.Since(s.committed) < every && s.Store.Uncommitted() < commitBytes {
		return nil
	}
	// While one slow simulation runs, only the clock moves, and that can wait.
	s.keepPending()
	if s.Store.Uncommitted() == 0 && time.Since(s.committed) < time.Minute {
		return nil
	}
	return s.commit()
}

// keepPending has the pending batches committed, unless an edited model may have made them.
func (s *session) keepPending() {
	if s.Spec.CheckFiles() == nil {
		s.Store.SetPending(s.pending)
	}
}

func (s *session) commit() error {
	s.keepPending()
	s.Clock.charge(s.Record, &s.CPU.Engine)
	record := *s.Record
	record.CPU = record.CPU.Plus(s.Executor.Used()) // in case the host is killed before it can close them
	s.committed = time.Now()
	return s.Store.Commit(record)
}

// explain words what only the first simulation can show of a model that declares too little.
func explain(spec *core.Spec, step string, err error) error {
	switch {
	case errors.Is(err, sampler.ErrLikelihood):
		return stepError(spec, step, "epsilon", "%v, to which no tolerance applies; "+
			"declare that with likelihood = true in model.config", err)
	case errors.Is(err, sampler.ErrNoLikelihood):
		return stepError(spec, step, "", "%v, so the step needs a tolerance; %s", err, core.AddTolerance)
	}
	return err
}

// stepError returns an input error at the line of one of a step's keys.
func stepError(spec *core.Spec, step, key, format string, arguments ...any) error {
	return spec.Errorf("step."+step+"."+key, "step %q: %s", step, fmt.Sprintf(format, arguments...))
}
