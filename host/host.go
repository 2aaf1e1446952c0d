// Package host is the engine behind the lazyabcd command: one method for each
// of its verbs. It knows no model by name.
package host

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"strconv"
	"sync"

	"github.com/lazyabcd/lazyabcd/host/internal/model"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/terminal"
)

// Host is what all verbs share.
type Host struct {
	// Stdout gets results; Stderr gets progress and warnings.
	Stdout, Stderr io.Writer
	Version        string
	// Bundled lists the models that ServeBundled, with a name added, starts.
	Bundled      []string
	ServeBundled []string
	// RunTask, with a ticket added, is the command of a cluster's task.
	RunTask []string
}

// open reads a pipeline and starts its model.
func (h Host) open(ctx context.Context, path string, set []string, use model.Use) (*pipeline.Pipeline, *model.Model, error) {
	p, err := pipeline.Load(path, set)
	if err == nil && use == model.ForInference {
		err = p.RequireSteps()
	}
	if err != nil {
		return nil, nil, err
	}
	m, err := h.start(ctx, p, use)
	return p, m, err
}

func (h Host) start(ctx context.Context, p *pipeline.Pipeline, use model.Use) (*model.Model, error) {
	var once sync.Once
	return model.Open(ctx, p, model.Bundled{Names: h.Bundled, Command: h.ServeBundled}, use, func(output string) {
		once.Do(func() {
			fmt.Fprintf(h.Stderr, "A simulation is taking a while. If it should be quick, see that the model reports its result; one that reads lines must print @done.%s\n", output)
		})
	})
}

// finish ends the model of a verb that keeps no log, and shows what it printed.
func (h Host) finish(m *model.Model) {
	m.Pool.Close()
	terminal.Printed(h.Stderr, m.Pool.Printed())
}

// workersOrDefault goes by the CPUs that the process may use: Go's count allows for affinity and a cgroup's quota.
func workersOrDefault(workers int) int {
	allowed := runtime.GOMAXPROCS(0)
	// Not every cluster enforces what it grants.
	if granted, err := strconv.Atoi(cmp.Or(os.Getenv("SLURM_CPUS_PER_TASK"), os.Getenv("SLURM_CPUS_ON_NODE"))); err == nil && granted > 0 {
		allowed = min(runtime.NumCPU(), granted)
	}
	return cmp.Or(workers, allowed)
}
