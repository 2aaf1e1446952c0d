// Package slurm runs the draws of a job as Slurm tasks, which communicate through a shared file system.
//
// A coordinator's whole state is in a spool folder and in Slurm's queue, so a new one can resume from
// them. The folder has a specification for each job array, and a file for each range of finished
// draws. Any draw that is neither in a file nor assigned to a live task is submitted.
package slurm

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/host/internal/executor/local"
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
	// Executor does the probing for a tuner, which is too little work to send out.
	*local.Executor
	Settings
	// Folder is the absolute path of the spool folders. A task runs Command with a job specification's path added.
	Folder  string
	Command []string
	// Pipeline is the absolute path of the run's pipeline file.
	Pipeline string

	// used is the CPU time that tasks have reported since Close.
	used core.CPU
	// rate is the throughput of the last wave, in draws per second.
	rate float64
	// reachable says that Slurm has accepted this run's jobs, so a failed command is worth retrying.
	reachable bool
	waiting   atomic.Pointer[string]
}

// Used returns the CPU time of the tasks whose draws have been collected.
func (c *Coordinator) Used() core.CPU { return c.used }

// Close ends the local processes, and returns their CPU time plus that of the tasks.
func (c *Coordinator) Close() (cpu core.CPU) {
	cpu, c.used = c.used.Plus(c.Executor.Close()), core.CPU{}
	return cpu
}

// Waiting says what the tasks are doing. It may be called at any time.
func (c *Coordinator) Waiting() string { return *cmp.Or(c.waiting.Load(), new("")) }

// name returns the prefix of the names of the run's Slurm jobs.
func (c *Coordinator) name() string {
	return fmt.Sprintf("lazyabcd-%.4x-", sha256.Sum256([]byte(c.Folder)))
}

// Run executes a job, and always cancels the run's tasks at the end. An unfinished job keeps its spool folder.
func (c *Coordinator) Run(ctx context.Context, job engine.Job) error {
	drawing, err := json.Marshal(job.Assignment.Drawing)
	if err != nil {
		return err
	}
	key := fmt.Sprintf("%.6x", sha256.Sum256(drawing))
	job.Assignment.Origin.Path = c.Pipeline
	r := &activeJob{Coordinator: c, Job: job, spool: spool(filepath.Join(c.Folder, key)),
		prefix: c.name() + key + "-", next: job.First, tries: map[int64]int{}}
	err = cmp.Or(job.Commit(), os.MkdirAll(string(r.spool), 0o777)) // the rule must be stored before it is used
	if err == nil {
		err = r.run(ctx)
	}
	c.waiting.Store(nil)
	if errors.Is(err, engine.ErrEnough) {
		err = nil
	}
	if err = errors.Join(err, c.cancel(ctx, func(string) bool { return true })); err != nil || !r.done {
		return err
	}
	if err := job.Commit(); err != nil {
		return err
	}
	_ = os.RemoveAll(string(r.spool)) // a task that is being cancelled may still write there
	_ = os.Remove(c.Folder)           // only if it is empty
	return nil
}

// cancel ends some of the run's Slurm jobs, by name. It retries if the scheduler has answered before.
func (c *Coordinator) cancel(ctx context.Context, unwanted func(name string) bool) error {
	for began := time.Now(); ; {
		err := c.tryToCancel(unwanted)
		if err == nil || !c.reachable || time.Since(began) > outageTimeout {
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
}

func (r *activeJob) run(ctx context.Context) error {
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
	// The queue is asked ever less often, to spare the scheduler.
	firstPoll, maxPoll = 250 * time.Millisecond, 30 * time.Second
	// maxTries limits the submissions of one draw, and outageTimeout the wait for an unresponsive scheduler.
	maxTries      = 5
	outageTimeout = 10 * time.Minute
)

func pollAfter(began time.Time) time.Duration {
	return min(firstPoll+time.Since(began)/10, maxPoll)
}

// wave submits and collects draws until all before end have been delivered.
func (r *activeJob) wave(ctx context.Context, end int64) error {
	began, answered := time.Now(), time.Now()
	for due := began; ; {
		if err := cmp.Or(r.collect(), r.Tick()); err != nil || r.next >= end {
			r.done = errors.Is(err, engine.ErrEnough)
			return err
		}
		if now := time.Now(); !now.Before(due) {
			err := r.dispatch(end)
			if _, transient := errors.AsType[*slurmError](err); err == nil {
				answered, r.reachable = now, true
			} else if !transient || !r.reachable || now.Sub(answered) > outageTimeout {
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

// collect delivers the finished draws that come next in draw order.
func (r *activeJob) collect() error {
	finished, err := r.spool.finished(r.End)
	for end, found := finished[r.next]; err == nil && found; end, found = finished[r.next] {
		file, intact := r.spool.read(Range{r.next, end})
		if !intact {
			return os.Remove(r.spool.path(drawsName, r.next, end)) // dispatch will submit its draws again
		}
		r.used = r.used.Plus(file.CPU)
		for i := 0; i < len(file.Batches) && err == nil; i++ {
			r.next = file.Batches[i].End()
			err = r.Take(file.Batches[i])
		}
	}
	return err
}

// dispatch submits the draws before end that nobody has made or is making.
func (r *activeJob) dispatch(end int64) error {
	// The queue is read first: a task writes its file before it leaves the queue, so none is missed.
	tasks, err := queue(r.prefix)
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
	running := 0
	for _, t := range tasks {
		if ranges := jobSpecs[strings.TrimPrefix(t.name, r.prefix)]; t.index < len(ranges) {
			taken = append(taken, ranges[t.index])
		}
		if t.running {
			running++
		}
	}
	r.waiting.Store(new(fmt.Sprintf("%s running, %d queued", text.Count(running, "task", "tasks"), len(tasks)-running)))
	ranges := split(gaps(Range{r.next, end}, finished, taken), max(r.Jobs-len(tasks), 1))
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
			err = submit(r.prefix+name, len(some), r.spool.logs(name), r.Options, append(slices.Clone(r.Command), path))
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

// Workers returns that of the settings.
func (c *Coordinator) Workers() int { return c.Settings.Workers() }

var cpusOption = regexp.MustCompile(`(?:^| )(?:--cpus-per-task[= ]|-c ?)(\d{1,4})\b`)

// Workers returns how many simulate at once when all the tasks run.
func (s *Settings) Workers() int {
	cpus := 1
	if match := cpusOption.FindStringSubmatch(strings.Join(s.Options, " ")); match != nil {
		cpus, _ = strconv.Atoi(match[1]) // it is a few digits
	}
	return s.Jobs * max(cpus, 1)
}
