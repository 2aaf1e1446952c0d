package sampler

import (
	"context"
	"errors"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/awake"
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

// Timed calls ask, and returns a Fault if that takes longer than allowed. timeout is the model's limit for one
// simulation; if it is 0, there is no limit.
func Timed[T any](ctx context.Context, timeout, allowed time.Duration, ask func(context.Context) (T, error)) (T,
	error) {
	ctx, cancel := awake.WithTimeout(ctx, timeout, allowed)
	defer cancel()
	answer, err := ask(ctx)
	// Any other error came in time, though it may have taken a while to find its cause.
	if late, isLate := errors.AsType[awake.Late](context.Cause(ctx)); isLate && errors.Is(err, context.Canceled) {
		err = &Fault{Err: late, TimedOut: true}
	}
	return answer, err
}
