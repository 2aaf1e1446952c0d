package host

import (
	"context"
	"fmt"

	"github.com/lazyabcd/lazyabcd/host/internal/cluster"
	"github.com/lazyabcd/lazyabcd/host/internal/model"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
)

// Task is what Slurm runs: it makes its share of the draws on a ticket.
func (h Host) Task(ctx context.Context, ticket string) error {
	task, err := cluster.OpenTask(ticket)
	if err != nil {
		return err
	}
	a, err := step.ReadAssignment(task)
	if err != nil {
		return err
	}
	if a.Origin.Version != h.Version {
		return fmt.Errorf("this is lazyabcd %s, but the run's is %s; interrupt the run and start it again", h.Version, a.Origin.Version)
	}
	// The pipeline is the text that the run began with, whatever has become of the file.
	p, err := pipeline.Parse(a.Origin.Path, []byte(a.Origin.Pipeline), a.Origin.Set)
	if err != nil {
		return err
	}
	p.Model.Build = nil // the coordinator has done that
	m, err := h.start(ctx, p, model.ForInference)
	if err != nil {
		return err
	}
	defer m.Pool.Close()
	m.Pool.LogTo(task.ModelLog())
	runner := &step.Runner{Pipeline: p, Model: m.Model, Metric: m.Metric, Processes: m.Pool, Workers: workersOrDefault(0)}
	return runner.RunTask(ctx, task, a)
}
