package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
)

// worker makes batches on one process.
type worker struct {
	executor *Executor
	number   int
	// sampler is nil while the worker has no process.
	sampler *sampler.Sampler
	running atomic.Pointer[running]
}

// running describes the batch that a worker is making. parameters are the first draw's.
type running struct {
	first      int64
	n          int
	parameters []float64
	since      time.Time
}

func (w *worker) work(ctx context.Context, queue *queue, window *semaphore.Weighted, done chan<- *core.Batch) error {
	for {
		if err := window.Acquire(ctx, sampler.MaxBatch); err != nil {
			return err
		}
		first, n := queue.take()
		window.Release(int64(sampler.MaxBatch - n))
		if n == 0 {
			return nil
		}
		err := w.sample(ctx, first, n, false, func(batch *core.Batch, took time.Duration) {
			queue.record(int(batch.Draws), took, w.sampler.Numbers())
			done <- batch
		})
		if err != nil {
			return err
		}
	}
}

// ready returns the worker's sampler, with a process.
func (w *worker) ready(ctx context.Context) (*sampler.Sampler, error) {
	if w.sampler == nil {
		simulator, err := w.executor.processes.Simulator(ctx, w.number)
		if err != nil {
			return nil, err
		}
		w.sampler = sampler.New(w.executor.model, simulator)
	}
	return w.sampler, nil
}

// retryParts is how many parts a batch is cut into after a fault. That many calls cost about as much as a restart.
const retryParts = 200

// sample delivers the n draws from first on, in one batch if all goes well. After a fault it starts the
// process again and repeats them in pieces, with the same seeds, until the faulty simulation is isolated.
func (w *worker) sample(
	ctx context.Context, first int64, n int, suspect bool, deliver func(*core.Batch, time.Duration),
) error {
	// A crash counts 1 against its segment, and a kill from outside a half.
	faulty, crashes := map[sampler.Segment]*sampler.Fault{}, map[sampler.Segment]float64{}
	for {
		s, err := w.ready(ctx)
		if err == nil {
			err = s.Configure(w.executor.config)
		}
		if err != nil {
			return err
		}
		w.running.Store(&running{first, n, s.ParametersOf(first), time.Now()})
		batch, err := w.try(ctx, first, n, sampler.Isolation{Alone: n == 1 && suspect, Guilty: faulty})
		took := time.Since(w.running.Swap(nil).since)
		fault, isFault := errors.AsType[*sampler.Fault](err)
		switch {
		case err == nil:
			batch.Made = time.Now()
			deliver(batch, took)
			return nil
		case !isFault || ctx.Err() != nil:
			return cmp.Or(ctx.Err(), err)
		}
		w.sampler = nil
		w.executor.processes.Discard(w.number)
		if n > 1 {
			size := (n + retryParts - 1) / retryParts
			for ; n > 0 && ctx.Err() == nil; first, n = first+int64(size), n-size {
				if err := w.sample(ctx, first, min(size, n), true, deliver); err != nil {
					return err
				}
			}
			return ctx.Err()
		}
		suspect = true
		if fault.Alone && fault.Outside {
			crashes[fault.Segment] += 0.5
		} else if fault.Alone {
			crashes[fault.Segment]++
		}
		// A timeout with no other simulation in the call is proof enough. A crash must recur.
		proved := crashes[fault.Segment] >= 2 || fault.Alone && fault.TimedOut
		if proved && fault.Segment == sampler.Saving {
			return fmt.Errorf(
				"draw %d cannot be split: %w; mend the model's Snapshot, or set stopping.split = false, and add --fresh",
				first, err)
		} else if proved {
			faulty[fault.Segment] = fault
		}
	}
}

// stuckAfter is forty times what a batch should take. It doubles with each use, so a slow model loses little by it.
const stuckAfter = 10 * time.Second

// try makes a batch. If one of several draws is stuck, it gives a fault, so that progress comes to name that draw
// and the others are stored.
func (w *worker) try(ctx context.Context, first int64, n int, isolation sampler.Isolation) (*core.Batch, error) {
	if n == 1 || w.executor.model.KeepsTimeout {
		return w.sampler.Sample(ctx, first, n, isolation)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stuck := &sampler.Fault{Err: errors.New("the batch is stuck")}
	defer time.AfterFunc(stuckAfter<<min(w.executor.stuckBatches.Load(), 20), func() { cancel(stuck) }).Stop()
	batch, err := w.sampler.Sample(ctx, first, n, isolation)
	if err != nil && errors.Is(context.Cause(ctx), stuck) {
		w.executor.stuckBatches.Add(1)
		return nil, stuck
	}
	return batch, err
}
