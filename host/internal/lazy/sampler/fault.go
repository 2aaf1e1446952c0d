package sampler

import (
	"context"
	"errors"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/awake"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Fault is an error after which a model's process is of no more use, though a new one
// may be: a crash, a timeout or a breach of the protocol. Any other error ends the run.
type Fault struct {
	Err error
	// Outside says that the process was killed, which may be no simulation's doing.
	Outside, TimedOut bool
	// Alone says that the call had only one simulation, and Segment which part of it.
	Alone   bool
	Segment Segment
}

// Segment is the part of a draw that one call simulates: one of its copies, from a pause on.
type Segment struct {
	branch uint32
	pause  int16
}

// Saving is the segment of a call to Snapshot.
var Saving = Segment{pause: -1}

// Isolation is for a batch of one draw that may have caused a fault. Its zero value suits any other.
type Isolation struct {
	// Alone gives each simulation a call of its own.
	Alone bool
	// Guilty has the segments that are known to cause a fault. They fail without being run.
	Guilty map[Segment]*Fault
}

// blame notes in a fault what the model was doing.
func (s *Sampler) blame(err error) error {
	if fault, ok := errors.AsType[*Fault](err); ok {
		fault.Segment, fault.Alone = s.segment, s.isolation.Alone || len(s.paths.all) == 1
	}
	return err
}

func (f *Fault) Error() string { return f.Err.Error() }

// Timed makes a call that may take so long, unless the model's timeout is 0. After that it gives a Fault.
func Timed[T any](ctx context.Context, timeout, allowed time.Duration, ask func(context.Context) (T, error)) (T, error) {
	ctx, cancel := awake.WithTimeout(ctx, timeout, allowed)
	defer cancel()
	answer, err := ask(ctx)
	// Any other error came in time, though it may have taken a while to find its cause.
	if late, isLate := errors.AsType[awake.Late](context.Cause(ctx)); isLate && errors.Is(err, context.Canceled) {
		err = &Fault{Err: late, TimedOut: true}
	}
	return answer, err
}

// crashCost is about what finding and restarting take, so that a rule learns to avoid a crash.
const crashCost = 0.1

// call runs some simulations to their next halts, within the time that they have left, and
// keeps those that are to go on.
func (s *Sampler) call(ctx context.Context, ids []uint64, ask func(context.Context) (*pluginapi.Outcomes, error)) error {
	first := &s.paths.all[ids[0]]
	s.segment = Segment{first.branch, first.pause}
	if fault := s.isolation.Guilty[s.segment]; fault != nil {
		cost := crashCost
		if fault.TimedOut {
			cost = s.Timeout.Seconds()
		}
		s.charge(ids[0], cost)
		s.fail(ids[0], fault.Error())
		return nil
	}
	// All in a call are charged its whole time. If that is unfair, each is tried again alone.
	var began, spent time.Duration
	if s.Timeout > 0 {
		began = awake.Now()
		for _, id := range ids {
			spent = max(spent, s.paths.all[id].spent)
		}
	}
	outcomes, err := Timed(ctx, s.Timeout, s.Timeout-spent, ask)
	if err != nil {
		return err
	}
	if s.Timeout > 0 {
		took := awake.Now() - began
		for _, id := range ids {
			s.paths.all[id].spent += took
		}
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
