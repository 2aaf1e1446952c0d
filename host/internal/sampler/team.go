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

// Team shares draws among workers and hands their batches on in draw order.
// Taking whichever finished first would favour fast simulations.
type Team struct {
	model   Model
	source  Source
	connect func(ctx context.Context, worker int) (pluginapi.Simulator, error)
	workers []*sampler
	inHand  []atomic.Pointer[Work]
	// pace is that of the recipe.
	recipe *Recipe
	pace   pace
}

// NewTeam returns a team that connects each worker when it first has work.
func NewTeam(model Model, source Source, workers int, connect func(context.Context, int) (pluginapi.Simulator, error)) *Team {
	return &Team{model: model, source: source, connect: connect, workers: make([]*sampler, workers), inHand: make([]atomic.Pointer[Work], workers)}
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
	for i := range t.inHand {
		if w := t.inHand[i].Load(); w != nil && (oldest == nil || w.Since.Before(oldest.Since)) {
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
	// Take gets each batch in turn. It returns ErrEnough to end the job early.
	Take func(*draw.Batch) error
}

// ErrEnough ends a job without a fault.
var ErrEnough = errors.New("enough draws")

// Run does a job. After an error or ErrEnough, calls may have been cut short, so the team cannot be used again.
func (t *Team) Run(ctx context.Context, job Job) error {
	group, ctx := errgroup.WithContext(ctx)
	// lead bounds the draws that wait in memory behind a slow simulation.
	lead := semaphore.NewWeighted(int64(max(8, 3*len(t.workers))) * maxBatch)
	if job.Recipe != t.recipe {
		t.recipe = job.Recipe
		t.pace.fade(1.0 / 32) // under a new rule, draws may be far slower or larger
	}
	queue := &queue{job: job, next: job.First, workers: len(t.workers), pace: &t.pace}
	done := make(chan *draw.Batch, 4*len(t.workers))
	workers, workCtx := errgroup.WithContext(ctx)
	for worker := range t.workers {
		workers.Go(func() error { return t.work(workCtx, worker, queue, lead, done) })
	}
	group.Go(func() error {
		defer close(done)
		return workers.Wait()
	})
	group.Go(func() error {
		waiting, next := map[int64]*draw.Batch{}, job.First
		for batch := range done {
			waiting[batch.First] = batch
			for batch = waiting[next]; batch != nil; batch = waiting[next] {
				delete(waiting, next)
				next = batch.End()
				lead.Release(batch.Draws)
				if err := job.Take(batch); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err := group.Wait(); !errors.Is(err, ErrEnough) {
		return err
	}
	return nil
}

func (t *Team) work(ctx context.Context, worker int, queue *queue, lead *semaphore.Weighted, done chan<- *draw.Batch) error {
	for begun := false; ; begun = true {
		if err := lead.Acquire(ctx, maxBatch); err != nil {
			return err
		}
		first, n := queue.take()
		lead.Release(int64(maxBatch - n))
		if n == 0 {
			return nil
		}
		if !begun {
			if err := t.begin(ctx, worker, queue.job.Recipe); err != nil {
				return err
			}
		}
		s, started := t.workers[worker], time.Now()
		t.inHand[worker].Store(&Work{first, n, s.parametersOf(first), started})
		batch, err := s.sample(ctx, first, n)
		t.inHand[worker].Store(nil)
		if err != nil {
			return err
		}
		queue.timed(n, time.Since(started), len(s.paths.numbers)+int(batch.Completed)*len(s.recipe.Metric.Observed))
		select {
		case done <- batch:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (t *Team) begin(ctx context.Context, worker int, recipe *Recipe) error {
	if t.workers[worker] == nil {
		simulator, err := t.connect(ctx, worker)
		if err != nil {
			return err
		}
		t.workers[worker] = newSampler(t.model, t.source, simulator)
	}
	return t.workers[worker].follow(recipe)
}
