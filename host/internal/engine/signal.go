package engine

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// signalSpread is how long before a signal a batch is suspect, and so is made again. A scheduler signals all of a job's
// processes, in any order. A program that traps the signal may end early, with a result that looks whole, before this
// process hears of it.
const signalSpread = 500 * time.Millisecond

// Signals notes when a context was cancelled.
type Signals struct {
	ctx   context.Context
	began time.Time
	at    atomic.Pointer[time.Time]
	stop  func() bool
	// endedQuietly says that the watch has ended with no signal.
	endedQuietly atomic.Bool
}

// WatchSignals begins to watch. Call End afterwards.
func WatchSignals(ctx context.Context) *Signals {
	s := &Signals{ctx: ctx, began: time.Now()}
	s.stop = context.AfterFunc(ctx, func() { s.at.CompareAndSwap(nil, new(time.Now())) })
	return s
}

// End says whether a signal has come. It waits for one that is on its way, for a hundredth of the time so far at most.
func (s *Signals) End() bool {
	defer s.stop()
	select {
	case <-s.ctx.Done():
	case <-time.After(min(time.Since(s.began)/100, signalSpread)):
	}
	s.endedQuietly.Store(s.ctx.Err() == nil)
	return !s.endedQuietly.Load()
}

// IsSuspect says whether a batch was made around the signal or, if there has been none, whether it may yet turn out so.
func (s *Signals) IsSuspect(made time.Time) bool {
	at := time.Now()
	if s.endedQuietly.Load() {
		return false
	} else if s.ctx.Err() != nil {
		s.at.CompareAndSwap(nil, &at)
		at = *s.at.Load()
	}
	return made.After(at.Add(-signalSpread))
}

// recentBatch is what rollBack needs to know of a batch that has been taken.
type recentBatch struct {
	first int64
	made  time.Time
	// job is the step's record as the batch's job began.
	job *core.Record
	// waited is the batch itself, if it was made well before one that came earlier in order.
	waited *core.Batch
}

// remember notes a batch that is being taken, and forgets those that can no longer be suspect.
func (s *session) remember(batch *core.Batch) {
	t := recentBatch{first: batch.First, made: batch.Made, job: s.atJobStart}
	if early := s.lastMade.Sub(batch.Made); early > signalSpread/2 {
		t.waited = batch
	} else if early < 0 {
		s.lastMade = batch.Made
	}
	s.recent = append(s.recent, t)
	for len(s.recent) > 0 && !s.signals.IsSuspect(s.recent[0].made) {
		s.recent[0], s.recent = recentBatch{}, s.recent[1:]
	}
}

// rollBack undoes the batches from the first that was made around the signal, and all that was learned from them.
func (s *session) rollBack() error {
	for first, batch := range s.pending {
		if s.signals.IsSuspect(batch.Made) {
			delete(s.pending, first)
		}
	}
	i := slices.IndexFunc(s.recent, func(t recentBatch) bool { return s.signals.IsSuspect(t.made) })
	if i < 0 {
		return nil
	}
	suspect := s.recent[i]
	if suspect.job != s.atJobStart {
		clear(s.pending)
	}
	for _, t := range s.recent[i:] {
		if t.waited != nil && t.job == suspect.job && !s.signals.IsSuspect(t.made) {
			s.pending[t.first] = t.waited
		}
	}
	cpu, wall := s.CPU, s.WallSeconds
	*s.Record = *suspect.job
	s.CPU, s.WallSeconds, s.Draws = cpu, wall, suspect.first
	s.Store.RollBack(suspect.first)
	if err := s.commit(); err != nil {
		return err
	}
	return s.load()
}
