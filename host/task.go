package host

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"

	"github.com/lazyabcd/lazyabcd/host/internal/config"
	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/host/internal/executor/local"
	"github.com/lazyabcd/lazyabcd/host/internal/executor/slurm"
)

// Task is what Slurm runs. It makes its share of the draws of the job array that a file specifies.
// What is done is written, also after an interrupt.
func (h Host) Task(ctx context.Context, path string) error {
	task, err := slurm.OpenTask(path)
	if err != nil {
		return err
	}
	defer task.Close()
	origin := task.Assignment.Origin
	if origin.Version != h.Version {
		return fmt.Errorf("this is lazyabcd %s, but the run's is %s; interrupt the run and start it again", h.Version,
			origin.Version)
	}
	// The pipeline is the text that the run began with, whatever has become of the file.
	p, err := config.Parse(origin.Path, []byte(origin.Pipeline), origin.Set)
	if err != nil {
		return err
	}
	p.Build = nil // the coordinator has done that
	m, err := h.start(ctx, p, config.ForInference)
	if err != nil {
		return err
	}
	m.pool.LogTo(filepath.Join(task.RunFolder(), modelLog)) // all tasks append to it
	signals := engine.WatchSignals(ctx)
	task.Unchanged, task.IsSuspect = m.spec.CheckFiles, signals.IsSuspect
	executor := local.New(m.spec.Model, workersOrDefault(0), m.pool)
	job := engine.Job{First: task.First, End: task.End, Pending: task.Pending, Take: task.Take, Tick: task.Tick}
	err = task.Assignment.Do(ctx, m.spec, executor, job)
	used := executor.Close()
	signals.End()
	used.Engine = engine.Now().CPUSeconds()
	return cmp.Or(task.Write(used), err)
}
