// Package local runs draws in model processes on this machine. It starts and ends
// them, and counts their CPU time. It is the only part of the host that knows go-plugin.
package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Processes run the model, one for each worker.
type Processes interface {
	// Simulator starts a worker's process, unless it has one.
	Simulator(ctx context.Context, worker int) (pluginapi.Simulator, error)
	// Discard ends a worker's process, whatever it is doing.
	Discard(worker int)
	// Used returns about the CPU seconds that they have used so far. Close ends them all, and returns what they did
	// use.
	Used() float64
	Close() float64
}

// Executor shares draws among workers, and delivers their batches in draw order.
// To take whichever finished first would favour fast simulations.
type Executor struct {
	model     core.Model
	processes Processes
	workers   []worker
	// config is the current job's sampler configuration, and throughput the recent speed under it.
	config     *sampler.Config
	throughput throughput
	// stuckBatches counts the batches that were given up for taking too long.
	stuckBatches atomic.Int32
}

// New returns an executor that starts each worker's process when it first has work.
func New(model core.Model, workers int, processes Processes) *Executor {
	e := &Executor{model: model, processes: processes, workers: make([]worker, workers)}
	for i := range e.workers {
		e.workers[i].executor, e.workers[i].number = e, i
	}
	return e
}

// Run executes a job.
func (e *Executor) Run(ctx context.Context, job engine.Job) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if job.Config != e.config {
		e.config = job.Config
		e.throughput.decay(1.0 / 32) // under a new rule, draws may be far slower or larger
	}
	queue := newQueue(job, len(e.workers), &e.throughput, e.model.Timeout)
	// window bounds the draws that wait in memory behind a slow simulation.
	window := semaphore.NewWeighted(int64(max(8, 3*len(e.workers))) * sampler.MaxBatch)
	done := make(chan *core.Batch, 4*len(e.workers))
	workers, workCtx := errgroup.WithContext(ctx)
	for i := range e.workers {
		workers.Go(func() error { return e.workers[i].work(workCtx, queue, window, done) })
	}
	var failure error
	go func() {
		failure = workers.Wait()
		close(done)
	}()
	err := deliver(job, done, func(batch *core.Batch) {
		if !queue.preloaded[batch.First] {
			window.Release(batch.Draws)
		}
	})
	cancel()
	for batch := range done {
		job.Pending[batch.First] = batch
	}
	if errors.Is(err, engine.ErrEnough) {
		return nil
	}
	return cmp.Or(err, failure)
}

// deliver hands batches to the job in draw order, until done is closed.
func deliver(job engine.Job, done <-chan *core.Batch, onDelivery func(*core.Batch)) error {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for next := job.First; ; {
		for batch := job.Pending[next]; batch != nil; batch = job.Pending[next] {
			delete(job.Pending, next)
			next = batch.End()
			onDelivery(batch)
			if err := job.Take(batch); err != nil {
				return err
			}
		}
		select {
		case batch, more := <-done:
			if !more {
				return nil
			}
			job.Pending[batch.First] = batch
		case <-ticker.C:
			if err := job.Tick(); err != nil {
				return err
			}
		}
	}
}

// Probe has the first worker probe some draws.
func (e *Executor) Probe(ctx context.Context, config sampler.Config, pause int, draws []int64) (core.Reader, error) {
	s, err := e.workers[0].ready(ctx)
	if err != nil {
		return nil, err
	}
	return s.Probe(ctx, config, pause, draws)
}

// Waiting names the batch that has been running longest, if that is a while.
func (e *Executor) Waiting() string {
	oldest := &running{since: time.Now()}
	for i := range e.workers {
		if r := e.workers[i].running.Load(); r != nil && r.since.Before(oldest.since) {
			oldest = r
		}
	}
	took, what := time.Since(oldest.since), fmt.Sprintf("draws %d to %d", oldest.first, oldest.first+int64(oldest.n)-1)
	if took < 3*time.Second {
		return ""
	} else if oldest.n == 1 {
		what = fmt.Sprintf("draw %d (%s)", oldest.first, text.Rounded(e.model.Layout.Parameters, oldest.parameters))
	}
	return fmt.Sprintf("waiting %v for %s", took.Round(time.Second), what)
}

// Used returns the CPU time of the processes so far.
func (e *Executor) Used() core.CPU { return core.CPU{Model: e.processes.Used()} }

// Close ends the processes. Later jobs start new ones.
func (e *Executor) Close() core.CPU {
	for i := range e.workers {
		e.workers[i].sampler = nil
	}
	e.throughput = throughput{}
	return core.CPU{Model: e.processes.Close()}
}

// Workers returns the number of workers.
func (e *Executor) Workers() int { return len(e.workers) }
