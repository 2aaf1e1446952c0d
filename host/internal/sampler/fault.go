package sampler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Fault is an error after which a model's process is of no more use, though a new one
// may be: a crash, a timeout or a breach of the protocol. Any other error ends the run.
type Fault struct {
	Err error
	// Outside says that the process was killed, which may be no simulation's doing.
	Outside  bool
	timedOut bool
}

func (f *Fault) Error() string { return f.Err.Error() }

// leg is the part of a lone draw that one call makes: one of its copies, from a pause on.
type leg struct{ branch, pause int16 }

// saving stands for a call of Snapshot.
var saving = leg{-1, -1}

var errLate = errors.New("it took longer than model.timeout")

// Timed makes a call that may take so long, unless the model's timeout is 0. After that it gives a Fault.
func Timed[T any](ctx context.Context, timeout, allowed time.Duration, ask func(context.Context) (T, error)) (T, error) {
	if timeout == 0 {
		return ask(ctx)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer time.AfterFunc(allowed, func() { cancel(errLate) }).Stop()
	answer, err := ask(ctx)
	// Any other error came in time, though it may have taken a while to find its cause.
	if errors.Is(err, context.Canceled) && errors.Is(context.Cause(ctx), errLate) {
		err = &Fault{Err: fmt.Errorf("%w (%v)", errLate, timeout), timedOut: true}
	}
	return answer, err
}

// crashCost is about what finding and restarting take, so that a rule learns to avoid a crash.
const crashCost = 0.1

// call runs some simulations to their next halts, within the time that they have left, and
// keeps those that are to go on. A lone draw's simulations go one at a time.
func (s *sampler) call(ctx context.Context, ids []uint64, ask func(context.Context) (*pluginapi.Outcomes, error)) error {
	first := &s.paths.all[ids[0]]
	s.leg = leg{first.branch, first.pause}
	if fault := s.guilty[s.leg]; fault != nil {
		cost := crashCost
		if fault.timedOut {
			cost = s.Timeout.Seconds()
		}
		s.charge(ids[0], cost)
		s.fail(ids[0], fault.Error())
		return nil
	}
	// All in a call are charged its whole time. If that is unfair, each is tried again alone.
	began, spent := time.Now(), time.Duration(0)
	for i := 0; s.Timeout > 0 && i < len(ids); i++ {
		spent = max(spent, s.paths.all[ids[i]].spent)
	}
	outcomes, err := Timed(ctx, s.Timeout, s.Timeout-spent, ask)
	if err != nil {
		return err
	}
	for took, i := time.Since(began), 0; s.Timeout > 0 && i < len(ids); i++ {
		s.paths.all[ids[i]].spent += took
	}
	paused, err := s.record(ids, outcomes)
	if errors.Is(err, ErrLikelihood) || errors.Is(err, ErrNoLikelihood) {
		return err
	} else if err != nil {
		return &Fault{Err: err}
	}
	going, err := s.decide(paused)
	s.held = append(s.held, going...)
	return err
}

// pieces is how many a batch is cut into after a fault. So many calls take about as long as a restart.
const pieces = 200

// make hands on the n draws from first on, in one batch if all goes well. After a fault it starts
// the process again and repeats them in pieces, with the same seeds, until the guilty simulation is alone.
func (w *worker) make(ctx context.Context, first int64, n int, suspect bool, hand func(*draw.Batch)) error {
	// A crash is a whole strike against its leg, and a kill from outside half of one.
	guilty, strikes := map[leg]*Fault{}, map[leg]float64{}
	for {
		s, err := w.ready(ctx)
		if err != nil {
			return err
		}
		s.guilty, s.lone = guilty, n == 1 && suspect
		w.inHand.Store(&Work{first, n, s.parametersOf(first), time.Now()})
		batch, err := s.sample(ctx, first, n)
		w.inHand.Store(nil)
		fault, isFault := errors.AsType[*Fault](err)
		switch {
		case err == nil:
			hand(batch)
			return nil
		case !isFault || ctx.Err() != nil:
			return cmp.Or(ctx.Err(), err)
		}
		w.sampler = nil
		w.processes.Discard(w.number)
		if n > 1 {
			for size := (n + pieces - 1) / pieces; n > 0 && ctx.Err() == nil; first, n = first+int64(size), n-size {
				if err := w.make(ctx, first, min(size, n), true, hand); err != nil {
					return err
				}
			}
			return ctx.Err()
		}
		// A timeout with no other simulation in the call proves itself. A crash must come again.
		alone := s.lone || len(s.paths.all) == 1
		if suspect = true; alone && fault.Outside {
			strikes[s.leg] += 0.5
		} else if alone {
			strikes[s.leg]++
		}
		if proved := strikes[s.leg] >= 2 || alone && fault.timedOut; proved && s.leg == saving {
			return fmt.Errorf("draw %d cannot be split: %w; mend the model's Snapshot, or set stopping.split = false, and add --fresh", first, err)
		} else if proved {
			guilty[s.leg] = fault
		}
	}
}
