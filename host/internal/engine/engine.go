// Package engine runs the steps of a pipeline. One loop serves every method: it asks the
// method for a round, has an executor make its draws, stores them and hands them back.
package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Engine runs the steps of one pipeline into one store. Call Prepare first.
type Engine struct {
	Spec     *core.Spec
	Store    Store
	Executor Executor
	// Progress is called a few times a second. It may be nil.
	Progress func(core.Progress)
	// Publish is called when a step has ended, however it did. Its time counts as the step's. It may be nil.
	Publish func(*core.Result) error
	// Clock says from when time is counted.
	Clock Clock

	// records has each step as it is now.
	records map[string]*core.Record
	// changed marks the steps that differ from the store's in a way that bears on their results.
	changed map[string]bool
}

// Run takes a step from where the store has it to its end. It returns the result so far
// also with an error, unless there is none. asStored says that there was nothing to add.
func (e *Engine) Run(ctx context.Context, name string) (result *core.Result, asStored bool, err error) {
	s := &session{Engine: e, state: state{Record: e.records[name], store: e.Store, workers: e.Executor.Workers()}}
	s.keepWithin = func() float64 { return s.shared.Load().KeepWithin }
	s.borrowScale()
	if err := s.load(); err != nil {
		return nil, false, err
	}
	if s.Status == core.StepFinished && s.EndedBy() != "" && !e.changed[name] || ctx.Err() != nil {
		defer e.Clock.skip()
		if s.Draws > 0 || s.Status == core.StepFinished {
			result, err = s.publish()
		}
		return result, true, cmp.Or(err, ctx.Err())
	}
	if err := s.makeProposal(); err != nil {
		return nil, false, err
	}

	s.signals = WatchSignals(ctx)
	err = s.run(ctx)
	s.CPU = s.CPU.Plus(e.Executor.Close())
	if s.signals.End() {
		if err := s.rollBack(); err != nil {
			return nil, false, err
		}
		err = ctx.Err()
	}
	switch {
	case errors.Is(err, context.Canceled):
		s.Status = core.StepInterrupted
	case err != nil:
		s.Status = core.StepFailed
	default:
		s.Status = core.StepFinished
	}
	// This commit keeps the draws even if publishing fails. The next adds the time that publishing took.
	if err := s.commit(); err != nil {
		return nil, false, err
	}
	result, publishErr := s.publish()
	err = cmp.Or(publishErr, s.commit(), err)
	if result != nil {
		result.UpdateTime()
	}
	return result, false, err
}

// IsFinished says whether the store has a step to its end, as far as its record shows.
func (e *Engine) IsFinished(name string) bool {
	return e.records[name].Status == core.StepFinished && e.records[name].EndedBy() != ""
}

func (s *session) publish() (*core.Result, error) {
	result, err := s.result(nil)
	if err == nil && s.Publish != nil {
		err = s.Publish(result)
	}
	return result, err
}

// Read returns the result of a stored step, at another tolerance if at is not nil.
func Read(store Store, record core.Record, at *core.Tolerance) (*core.Result, error) {
	s := &state{Record: &record, store: store}
	if err := s.load(); err != nil {
		return nil, err
	}
	return s.result(at)
}
