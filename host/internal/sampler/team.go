package sampler

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Processes run the model, one for each worker.
type Processes interface {
	// Simulator starts a worker's process, unless it has one.
	Simulator(ctx context.Context, worker int) (pluginapi.Simulator, error)
	// Discard ends it, whatever it is doing.
	Discard(worker int)
}

// Team shares draws among workers and hands their batches on in draw order.
// Taking whichever finished first would favour fast simulations.
type Team struct {
	model     Model
	source    Source
	processes Processes
	workers   []worker
	// pace is that of the recipe.
	recipe *Recipe
	pace   pace
}

type worker struct {
	*Team
	number int
	// sampler is nil while the worker has no process.
	sampler *sampler
	inHand  atomic.Pointer[Work]
}

// NewTeam returns a team that starts each worker's process when it first has work.
func NewTeam(model Model, source Source, workers int, processes Processes) *Team {
	t := &Team{model: model, source: source, processes: processes, workers: make([]worker, workers)}
	for i := range t.workers {
		t.workers[i].Team, t.workers[i].number = t, i
	}
	return t
}

// Work is a batch that a worker has in hand.
type Work struct {
	First int64
	Draws int
	// Parameters are the first draw's.
	Parameters []float64
	Since      time.Time
}

// Oldest returns the work that has gone on longest, or nil. It may be called at any time.
func (t *Team) Oldest() (oldest *Work) {
	for i := range t.workers {
		if w := t.workers[i].inHand.Load(); w != nil && (oldest == nil || w.Since.Before(oldest.Since)) {
			oldest = w
		}
	}
	return oldest
}

// Job is a stretch of draws.
type Job struct {
	Recipe     *Recipe
	First, End int64
	// Deadline, if set, is when the last batch may begin.
	Deadline time.Time
	// Horizon guesses at which draw Take will have had enough, so that little is
	// simulated in vain. It may be nil. Workers call it.
	Horizon func() int64
	// Ahead holds finished batches that wait for earlier ones, by their first draw. Those
	// that it has at the start are not made again, and those that it has at the end are not lost.
	Ahead map[int64]*draw.Batch
	// Take gets each batch in turn. It returns ErrEnough to end the job early.
	Take func(*draw.Batch) error
	// Tick is called about once a second, never during Take.
	Tick func() error
}

// ErrEnough ends a job without a fault.
var ErrEnough = errors.New("enough draws")

// Run does a job. After an error or ErrEnough, calls may have been cut short, so the team cannot be used again.
func (t *Team) Run(ctx context.Context, job Job) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	t.follow(job.Recipe)
	queue := newQueue(job, len(t.workers), &t.pace, t.model.Timeout)
	// lead bounds the draws that wait in memory behind a slow simulation.
	lead := semaphore.NewWeighted(int64(max(8, 3*len(t.workers))) * maxBatch)
	done := make(chan *draw.Batch, 4*len(t.workers))
	workers, workCtx := errgroup.WithContext(ctx)
	for i := range t.workers {
		workers.Go(func() error { return t.workers[i].work(workCtx, queue, lead, done) })
	}
	var failure error
	go func() {
		failure = workers.Wait()
		close(done)
	}()
	err := handOn(job, done, func(batch *draw.Batch) {
		if !queue.given[batch.First] {
			lead.Release(batch.Draws)
		}
	})
	cancel()
	for batch := range done {
		job.Ahead[batch.First] = batch
	}
	if errors.Is(err, ErrEnough) {
		return nil
	} else if err != nil {
		return err
	}
	return failure
}

// handOn puts batches in order until done is closed.
func handOn(job Job, done <-chan *draw.Batch, leaving func(*draw.Batch)) error {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for next := job.First; ; {
		for batch := job.Ahead[next]; batch != nil; batch = job.Ahead[next] {
			delete(job.Ahead, next)
			next = batch.End()
			leaving(batch)
			if err := job.Take(batch); err != nil {
				return err
			}
		}
		select {
		case batch, more := <-done:
			if !more {
				return nil
			}
			job.Ahead[batch.First] = batch
		case <-ticker.C:
			if err := job.Tick(); err != nil {
				return err
			}
		}
	}
}

func (t *Team) follow(recipe *Recipe) {
	if recipe != t.recipe {
		t.recipe = recipe
		t.pace.fade(1.0 / 32) // under a new rule, draws may be far slower or larger
	}
}

func (w *worker) work(ctx context.Context, queue *queue, lead *semaphore.Weighted, done chan<- *draw.Batch) error {
	for {
		if err := lead.Acquire(ctx, maxBatch); err != nil {
			return err
		}
		first, n := queue.take()
		if lead.Release(int64(maxBatch - n)); n == 0 {
			return nil
		}
		err := w.make(ctx, first, n, false, func(batch *draw.Batch) {
			s := w.sampler
			queue.timed(int(batch.Draws), time.Since(s.began), len(s.paths.numbers)+int(batch.Completed)*len(s.recipe.Metric.Observed))
			done <- batch
		})
		if err != nil {
			return err
		}
	}
}

// ready returns the worker's sampler, with a process and the team's recipe.
func (w *worker) ready(ctx context.Context) (*sampler, error) {
	if w.sampler == nil {
		simulator, err := w.processes.Simulator(ctx, w.number)
		if err != nil {
			return nil, err
		}
		w.sampler = newSampler(w.model, w.source, simulator)
	}
	return w.sampler, w.sampler.follow(w.recipe)
}
