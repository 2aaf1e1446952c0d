package engine

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// A scheduler signals all of a job's processes, in any order. A program that traps the signal may end early, with a
// result that looks whole, before this process hears of it. So whatever was made in the signalSpread before is made again.
const signalSpread = 500 * time.Millisecond

// Signals notes when a context was cancelled.
type Signals struct {
	ctx   context.Context
	began time.Time
	at    atomic.Pointer[time.Time]
	stop  func() bool
	// spared says that the watch has ended with no signal.
	spared atomic.Bool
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
	s.spared.Store(s.ctx.Err() == nil)
	return !s.spared.Load()
}

// Doubts says whether a batch was made around the signal or, if there has been none, whether it may yet turn out so.
func (s *Signals) Doubts(made time.Time) bool {
	at := time.Now()
	if s.spared.Load() {
		return false
	} else if s.ctx.Err() != nil {
		s.at.CompareAndSwap(nil, &at)
		at = *s.at.Load()
	}
	return made.After(at.Add(-signalSpread))
}

// taken is what it needs to take a batch back.
type taken struct {
	first int64
	made  time.Time
	// job is the step's record as the batch's job began.
	job *core.Record
	// waited is the batch itself, if it was made well before one that came earlier in order.
	waited *core.Batch
}

// remember notes a batch that is being taken, and forgets those that are beyond doubt.
func (s *session) remember(batch *core.Batch) {
	t := taken{first: batch.First, made: batch.Made, job: s.atJob}
	if early := s.lastMade.Sub(batch.Made); early > signalSpread/2 {
		t.waited = batch
	} else if early < 0 {
		s.lastMade = batch.Made
	}
	for s.recent = append(s.recent, t); len(s.recent) > 0 && !s.signals.Doubts(s.recent[0].made); {
		s.recent[0], s.recent = taken{}, s.recent[1:]
	}
}

// takeBack undoes the batches from the first that was made around the signal, and all that was learned from them.
func (s *session) takeBack() error {
	for first, batch := range s.pending {
		if s.signals.Doubts(batch.Made) {
			delete(s.pending, first)
		}
	}
	i := slices.IndexFunc(s.recent, func(t taken) bool { return s.signals.Doubts(t.made) })
	if i < 0 {
		return nil
	}
	doubted := s.recent[i]
	if doubted.job != s.atJob {
		clear(s.pending)
	}
	for _, t := range s.recent[i:] {
		if t.waited != nil && t.job == doubted.job && !s.signals.Doubts(t.made) {
			s.pending[t.first] = t.waited
		}
	}
	cpu, wall := s.CPU, s.WallSeconds
	*s.Record = *doubted.job
	s.CPU, s.WallSeconds, s.Draws = cpu, wall, doubted.first
	s.Store.TakeBack(doubted.first)
	if err := s.commit(); err != nil {
		return err
	}
	return s.load()
}
