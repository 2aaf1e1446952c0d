package step

import (
	"cmp"
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/host/internal/tune"
)

// sitting is one stretch of work on a step, from a start or resume to its end or interrupt.
type sitting struct {
	*Runner
	*State
	tuner *tune.Tuner
	team  *sampler.Team

	changes   store.Changes
	committed time.Time
	// unbilled stands in for the CPU of processes that are still running, in case the host is killed.
	unbilled float64
	horizon  atomic.Int64
}

const (
	commitEvery = 2 * time.Second
	commitBytes = 16 << 20
)

// sample makes draws, round by round, until a limit is reached.
func (s *sitting) sample(ctx context.Context) error {
	s.committed = time.Now()
	s.clock.charge(&s.Step, &s.CPU.Engine)
	job := sampler.Job{Take: s.take, Horizon: s.horizon.Load}
	if budget := s.Size.Budget; budget > 0 {
		// Simulations in flight get a little longer: to drop them would favour fast ones.
		job.Deadline = time.Now().Add(budget - time.Duration(s.WallSeconds*float64(time.Second)))
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, job.Deadline.Add(max(budget/10, time.Second)))
		defer cancel()
	}
	s.tuner.Probe = func(pause int, draws []int64) (func([][]int) ([][]draw.Reading, error), error) {
		return s.team.Probe(ctx, pause, draws)
	}
	for s.EndedBy() == "" {
		if err := s.sampleRound(ctx, job); err != nil && !errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return err
		}
		s.clock.charge(&s.Step, &s.CPU.Engine)
	}
	return s.checkFailures(true)
}

// sampleRound goes on with the last round, or with the next if that is done.
func (s *sitting) sampleRound(ctx context.Context, job sampler.Job) error {
	if len(s.Rounds) == 0 || s.Draws == s.Rounds[len(s.Rounds)-1].End {
		round, err := s.tuner.Next(s.Rounds, s.planned())
		if len(s.Rounds) > 0 {
			s.clock.charge(&s.Step, &s.CPU.Tuning)
		}
		if err != nil {
			return err
		}
		s.Rounds = append(s.Rounds, round)
		s.changes.AddRound(round)
	}
	job.Round = &s.Rounds[len(s.Rounds)-1]
	job.First, job.End = s.Draws, min(job.Round.End, cmp.Or(s.Size.Draws, math.MaxInt64))
	s.horizon.Store(cmp.Or(s.planned(), math.MaxInt64))
	return s.team.Run(ctx, job)
}

// take adds the next batch to the step.
func (s *sitting) take(batch *draw.Batch) error {
	enough := false
	if s.Size.ESS > 0 && s.pools(batch) {
		var end int64
		if end, enough = s.Tally.Reaches(s.Size.ESS, batch); enough {
			batch.Cut(end)
		}
	}
	batch.Traces = s.tuner.Observe(batch.Traces)
	s.add(batch)
	s.changes.AddBatch(batch)
	s.unbilled += batch.Cost
	s.horizon.Store(cmp.Or(s.planned(), math.MaxInt64))
	s.clock.charge(&s.Step, &s.CPU.Engine)
	s.Progress(s.progress())
	if enough {
		return sampler.ErrEnough
	}
	if time.Since(s.committed) >= commitEvery || s.changes.Bytes() >= commitBytes {
		if err := s.commit(); err != nil {
			return err
		}
	}
	return s.checkFailures(false)
}

func (s *sitting) commit() error {
	s.clock.charge(&s.Step, &s.CPU.Engine)
	record := s.Step
	record.CPU.Model += s.unbilled
	s.committed = time.Now()
	return s.Store.Commit(record, &s.changes)
}
