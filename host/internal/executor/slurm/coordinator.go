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
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/host/internal/executor/local"
	"github.com/lazyabcd/lazyabcd/internal/fault"
)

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
	// resumed says that an earlier coordinator may have left tasks, which a failure to see them must not cost.
	resumed bool
	// idle says that the queue is known to have no task of the run with work to do.
	idle    bool
	waiting atomic.Pointer[string]
}

// Workers returns how many simulate at once on the cluster, not on this machine.
func (c *Coordinator) Workers() int { return c.Settings.Workers() }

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

// Run executes a job, and then cancels the run's tasks, unless Slurm or the disk has gone away: the same command then
// finds them again. An unfinished job keeps its spool folder.
func (c *Coordinator) Run(ctx context.Context, job engine.Job) error {
	inputs, err := json.Marshal(job.Assignment.DrawInputs)
	if err != nil {
		return err
	}
	if earlier, _ := filepath.Glob(filepath.Join(c.Folder, "*", "*"+specSuffix)); earlier != nil {
		c.resumed = true
	}
	key := fmt.Sprintf("%.6x", sha256.Sum256(inputs))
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
	if !fault.IsPassing(err) {
		err = errors.Join(err, c.cancelAll(ctx))
	}
	if err != nil || !r.done {
		return err
	}
	if err := job.Commit(); err != nil {
		return err
	}
	_ = os.RemoveAll(string(r.spool)) // a task that is being cancelled may still write there
	_ = os.Remove(c.Folder)           // only if it is empty
	return nil
}

// cancelAll ends the run's Slurm jobs. After an interrupt it tries only once.
func (c *Coordinator) cancelAll(ctx context.Context) (err error) {
	if c.idle {
		return nil
	}
	_ = fault.Retry(ctx, outageTimeout, func() error { // err says more than that ctx has ended
		var tasks []queued
		if tasks, err = c.queue(); err == nil {
			err = c.cancel(tasks)
		}
		return err
	})
	c.idle = err == nil
	return err
}
