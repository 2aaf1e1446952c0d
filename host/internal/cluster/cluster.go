// Package cluster has the draws of a job made by Slurm tasks, over a shared file system.
//
// All that a coordinator knows is in a folder and in the queue, so a new one can go on from
// there. The folder has a ticket for each job array, and a file for each stretch of finished
// draws. Whatever is neither in a file nor with a living task is submitted, for the first time or again.
package cluster

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Settings are the [cluster] table.
type Settings struct {
	// Jobs is how many tasks share a round.
	Jobs int
	// Options are handed to sbatch.
	Options []string
}

// Coordinator sends out the jobs of one run.
type Coordinator struct {
	Settings
	// Folder is absolute, and Command, with a ticket's path added, is a task.
	Folder  string
	Command []string
	Layout  draw.Layout

	// rate is the draws a second of the last wave.
	rate float64
	// hasAnswered says that Slurm has taken the run's jobs, so that a failure of its commands may pass.
	hasAnswered bool
	waiting     atomic.Pointer[string]
}

// Job is a sampler's job, with all that a task must know to do a part of it.
type Job struct {
	sampler.Job
	// Assignment goes to the tasks. Key tells apart those whose draws would differ.
	Assignment, Key []byte
	// Charge is told of the tasks' CPU, and Commit makes safe what Take has had.
	Charge func(store.CPU)
	Commit func() error
}

// Waiting says what the tasks are doing. It may be called at any time.
func (c *Coordinator) Waiting() string { return *cmp.Or(c.waiting.Load(), new("")) }

// name is the start of the names of the run's Slurm jobs.
func (c *Coordinator) name() string {
	return fmt.Sprintf("lazyabcd-%.4x-", sha256.Sum256([]byte(c.Folder)))
}

// Run does a job. However it ends, it cancels the run's tasks; their finished draws are kept unless the job is done.
func (c *Coordinator) Run(ctx context.Context, job Job) error {
	key := fmt.Sprintf("%.6x", sha256.Sum256(job.Key))
	r := &round{Coordinator: c, Job: job, desk: desk(filepath.Join(c.Folder, key)), prefix: c.name() + key + "-", next: job.First, tries: map[int64]int{}}
	err := cmp.Or(job.Commit(), os.MkdirAll(string(r.desk), 0o777)) // the rule must be safe before anything is drawn by it
	if err == nil {
		err = r.run(ctx)
	}
	c.waiting.Store(nil)
	if errors.Is(err, sampler.ErrEnough) {
		err = nil
	}
	if err = errors.Join(err, c.cancel(ctx, func(string) bool { return true })); err != nil || !r.done {
		return err
	}
	if err := job.Commit(); err != nil {
		return err
	}
	_ = os.RemoveAll(string(r.desk)) // a task that is being cancelled may still write there
	_ = os.Remove(c.Folder)          // only if it is empty
	return nil
}

// cancel ends some of the run's Slurm jobs, by name. It waits for a scheduler that has answered before.
func (c *Coordinator) cancel(ctx context.Context, unwanted func(name string) bool) error {
	for began := time.Now(); ; {
		err := c.tryToCancel(unwanted)
		if err == nil || !c.hasAnswered || time.Since(began) > patience {
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(pollAfter(began)):
		}
	}
}

func (c *Coordinator) tryToCancel(unwanted func(name string) bool) error {
	tasks, err := queue(c.name())
	var ids []string
	for _, t := range tasks {
		if unwanted(t.name) && !slices.Contains(ids, t.job) {
			ids = append(ids, t.job)
		}
	}
	if len(ids) > 0 {
		_, err = slurm("", "scancel", ids...)
	}
	return err
}

// round is one job under way.
type round struct {
	*Coordinator
	Job
	desk   desk
	prefix string
	next   int64
	done   bool
	// tries counts the submissions by their first draw.
	tries map[int64]int
}

func (r *round) run(ctx context.Context) error {
	// A killed coordinator may have left tasks for a step that has changed since.
	if err := r.cancel(ctx, func(name string) bool { return !strings.HasPrefix(name, r.prefix) }); err != nil {
		return err
	}
	for r.next < r.End && (r.Deadline.IsZero() || time.Now().Before(r.Deadline)) {
		first, began := r.next, time.Now()
		if err := r.wave(ctx, r.waveEnd()); err != nil {
			return err
		}
		r.rate = float64(r.next-first) / time.Since(began).Seconds()
	}
	r.done = r.next == r.End
	return nil
}

// waveEnd is how far to send out draws at once. Only a prefix of them counts, so a step
// that may end anywhere must not have many more under way than it will use.
func (r *round) waveEnd() int64 {
	jobs := float64(r.Jobs)
	size := max(2*float64(r.next), 10*jobs)
	if horizon := r.Horizon(); horizon < math.MaxInt64 && (r.Deadline.IsZero() || r.rate > 0) {
		size = 1.05 * float64(horizon-r.next)
	}
	if !r.Deadline.IsZero() && r.rate > 0 {
		size = min(size, 2*float64(r.next), 0.8*r.rate*time.Until(r.Deadline).Seconds())
	}
	return r.next + int64(min(max(size, jobs), float64(r.End-r.next), 1e15))
}

const (
	// The queue is asked ever less often, to spare the scheduler.
	firstPoll, longestPoll = 250 * time.Millisecond, 30 * time.Second
	// mostTries is for a task that ends with no draw made. patience is for a scheduler that does not answer.
	mostTries = 5
	patience  = 10 * time.Minute
)

func pollAfter(began time.Time) time.Duration {
	return min(firstPoll+time.Since(began)/10, longestPoll)
}

func (r *round) wave(ctx context.Context, end int64) error {
	began, answered := time.Now(), time.Now()
	for due := began; ; {
		if err := cmp.Or(r.collect(), r.Tick()); err != nil || r.next >= end {
			r.done = errors.Is(err, sampler.ErrEnough)
			return err
		}
		if now := time.Now(); !now.Before(due) {
			err := r.dispatch(end)
			if _, isSlurms := errors.AsType[*slurmError](err); err == nil {
				answered, r.hasAnswered = now, true
			} else if !isSlurms || !r.hasAnswered || now.Sub(answered) > patience {
				return err
			}
			due = now.Add(pollAfter(began))
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(firstPoll/2+time.Since(began)/50, 2*time.Second)):
		}
	}
}

// collect takes in the files that come next.
func (r *round) collect() error {
	finished, err := r.desk.finished(r.End)
	for end, found := finished[r.next]; err == nil && found; end, found = finished[r.next] {
		var p parcel
		if p, err = r.desk.read(Range{r.next, end}, r.Layout); err != nil {
			return r.desk.discard(Range{r.next, end}) // it is made again
		}
		r.Charge(p.cpu)
		for i := 0; i < len(p.batches) && err == nil; i++ {
			r.next = p.batches[i].End()
			err = r.Take(p.batches[i])
		}
	}
	return err
}

// dispatch submits the draws before end that nobody has made or is making.
func (r *round) dispatch(end int64) error {
	// The queue is read first: a task writes its file before it leaves.
	tasks, err := queue(r.prefix)
	if err != nil {
		return err
	}
	finished, err := r.desk.finished(r.End)
	if err != nil {
		return err
	}
	tickets, err := r.desk.tickets()
	if err != nil {
		return err
	}
	var taken []Range
	running := 0
	for _, t := range tasks {
		if ranges := tickets[strings.TrimPrefix(t.name, r.prefix)]; t.index < len(ranges) {
			taken = append(taken, ranges[t.index])
		}
		if t.running {
			running++
		}
	}
	r.waiting.Store(new(fmt.Sprintf("%s running, %d queued", text.Count(running, "task", "tasks"), len(tasks)-running)))
	ranges := share(gaps(Range{r.next, end}, finished, taken), max(r.Jobs-len(tasks), 1))
	for _, part := range ranges {
		if r.tries[part.First] >= mostTries {
			return fmt.Errorf("%d Slurm tasks in turn ended without making draw %d; their logs are in %s%s", mostTries, part.First, r.desk, r.desk.lastLog())
		}
	}
	for some := range slices.Chunk(ranges, mostInArray) {
		name, path, err := r.desk.issue(ticket{r.Assignment, some})
		if err == nil {
			err = submit(r.prefix+name, len(some), r.desk.logs(name), r.Options, append(slices.Clone(r.Command), path))
		}
		if err != nil {
			return err
		}
		for _, part := range some {
			r.tries[part.First]++
		}
	}
	return nil
}
