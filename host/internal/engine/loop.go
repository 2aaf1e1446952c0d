package engine

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/checks"
	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// loop makes draws, round by round, until the step reaches a limit.
func (s *session) loop(ctx context.Context, deadline time.Time) error {
	for {
		if err := s.scaleIfDue(); err != nil {
			return err
		} else if err := s.costsIfDue(); err != nil {
			return err
		}
		if s.EndedBy() != "" {
			return checks.Failures(s.Record, &s.Totals, true)
		}
		if len(s.rounds) == 0 || s.Draws == s.round().End {
			if err := s.planRound(); err != nil {
				return err
			}
		}
		err := s.Executor.Run(ctx, s.job(deadline))
		if err != nil && !errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return err
		}
		s.Clock.charge(s.Record, &s.CPU.Engine)
	}
}

// planRound asks the method for the next round, stores it and begins it.
func (s *session) planRound() error {
	round, err := s.method.Plan(s.rounds)
	if len(s.rounds) > 0 {
		s.Clock.charge(s.Record, &s.CPU.Tuning)
	}
	if err != nil {
		return err
	}
	s.rounds = append(s.rounds, round)
	s.begin()
	return s.Store.AddRound(round)
}

// take hands the next batch to the method, and stores it.
func (s *session) take(batch *core.Batch) error {
	if err := s.checkFilesIfDue(); err != nil {
		return err
	}
	s.remember(batch)
	s.observe(batch)
	s.thin(batch)
	s.Store.AddBatch(batch)
	s.Clock.charge(s.Record, &s.CPU.Engine)
	s.share()
	if s.Size.ESS > 0 && s.ESS >= s.Size.ESS {
		return ErrEnough
	}
	return cmp.Or(s.commitIfDue(), checks.Failures(s.Record, &s.Totals, false))
}
