package slurm

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// activeJob is one job under way.
type activeJob struct {
	*Coordinator
	engine.Job
	spool  spool
	prefix string
	next   int64
	done   bool
	// tries counts the submissions by their first draw.
	tries map[int64]int
	// reach is the end of the draws that tasks are known to have been given.
	reach int64
	// stuck is why a task could not start when the queue was last read.
	stuck string
}

func (r *activeJob) run(ctx context.Context) error {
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

// waveEnd returns the end of the draws to submit next. Only a prefix of them counts, so a step
// that may end anywhere must not have many more under way than it will use.
func (r *activeJob) waveEnd() int64 {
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
	// Slurm's manual asks that squeue be called as seldom as possible. Finished draws show in the spool folder, so the
	// queue is read only for tasks that are lost or stuck: at growing intervals, or soonPoll after a task has given up.
	soonPoll, firstPoll, maxPoll = time.Second, 5 * time.Second, 2 * time.Minute
	// maxTries limits the submissions of one draw, and outageTimeout the wait for a scheduler or a disk that is away.
	maxTries      = 5
	outageTimeout = 10 * time.Minute
)

// wave submits and collects draws until all before end have been delivered.
func (r *activeJob) wave(ctx context.Context, end int64) error {
	began, interval, givenUp := time.Now(), firstPoll, r.spool.givenUp()
	retry := func(try func() error) error {
		return fault.Retry(ctx, outageTimeout, func() error {
			err := try()
			if fault.IsPassing(err) {
				r.waiting.Store(new("waiting, as " + strings.SplitN(err.Error(), "\n", 2)[0]))
			}
			return err
		})
	}
	for due := began; ; {
		if err := cmp.Or(retry(r.collect), r.Tick()); err != nil || r.next >= end {
			r.done, r.idle = errors.Is(err, engine.ErrEnough), r.idle || r.reach > 0 && r.next >= r.reach
			return err
		}
		if now := r.spool.givenUp(); now > givenUp {
			givenUp, due, interval = now, time.Now().Add(soonPoll), firstPoll
		}
		if !time.Now().Before(due) {
			if err := retry(func() error { return r.dispatch(end) }); err != nil {
				return err
			}
			due, interval = time.Now().Add(interval), min(2*interval, maxPoll)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(125*time.Millisecond+time.Since(began)/50, 2*time.Second)):
		}
	}
}

// collect delivers the finished draws that come next in draw order.
func (r *activeJob) collect() error {
	finished, err := r.spool.finished(r.End)
	for end, found := finished[r.next]; err == nil && found; end, found = finished[r.next] {
		var file drawsFile
		if file, err = r.spool.read(Range{r.next, end}); errors.Is(err, errDamaged) {
			return r.spool.discard(Range{r.next, end}) // dispatch will submit its draws again
		}
		r.used = r.used.Plus(file.CPU)
		for i := 0; i < len(file.Batches) && err == nil; i++ {
			r.next, file.Batches[i].Made = file.Batches[i].End(), time.Time{} // its task has held back any suspect batch
			err = r.Take(file.Batches[i])
		}
	}
	return err
}

// ownTasks returns the job's tasks. It cancels any that a killed coordinator has left for a step that has changed
// since.
func (r *activeJob) ownTasks() (own []queued, err error) {
	if r.idle {
		return nil, nil
	}
	all, err := r.queue()
	var others []queued
	for _, t := range all {
		r.reachable = true
		if strings.HasPrefix(t.name, r.prefix) {
			own = append(own, t)
		} else {
			others = append(others, t)
		}
	}
	if err = cmp.Or(err, r.cancel(others)); err != nil {
		return nil, err
	}
	before := r.stuck
	r.stuck = neverStarts(own)
	if r.stuck != "" && r.stuck == before { // once may be a moment's confusion
		return nil, fmt.Errorf(
			"the tasks can never start; Slurm's reason is %s. Change cluster.options to suit the partition and your account",
			r.stuck)
	}
	return own, nil
}

// dispatch submits the draws before end that nobody has made or is making.
func (r *activeJob) dispatch(end int64) error {
	// The queue is read first: a task writes its file before it leaves the queue, so none is missed.
	tasks, err := r.ownTasks()
	if err != nil {
		return err
	}
	finished, err := r.spool.finished(r.End)
	if err != nil {
		return err
	}
	jobSpecs, err := r.spool.jobSpecs()
	if err != nil {
		return err
	}
	var taken []Range
	for _, t := range tasks {
		if ranges := jobSpecs[strings.TrimPrefix(t.name, r.prefix)]; t.index < len(ranges) {
			taken, r.reach = append(taken, ranges[t.index]), max(r.reach, ranges[t.index].End)
		}
	}
	ranges := split(gaps(Range{r.next, end}, finished, taken), max(r.Jobs-len(tasks), 1))
	r.reach = max(r.reach, end)
	if len(tasks) > 0 {
		r.waiting.Store(new(describe(tasks)))
	} else {
		r.waiting.Store(new(text.Count(len(ranges), "task", "tasks") + " submitted"))
	}
	for _, part := range ranges {
		if r.tries[part.First] >= maxTries {
			return fmt.Errorf("%d Slurm tasks in turn ended without making draw %d; their logs are in %s%s",
				maxTries, part.First, r.spool, r.spool.lastLog())
		}
	}
	assignment, err := json.Marshal(r.Assignment)
	if err != nil {
		return err
	}
	for some := range slices.Chunk(ranges, maxArraySize) {
		name, path, err := r.spool.writeSpec(jobSpec{assignment, some})
		if err == nil {
			err = r.submit(r.prefix+name, len(some), r.spool.logs(name), path)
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
