package host

import (
	"context"
	"fmt"

	"github.com/lazyabcd/lazyabcd/host/internal/config"
	"github.com/lazyabcd/lazyabcd/host/internal/output/terminal"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// SimulateOptions are the flags of simulate.
type SimulateOptions struct {
	// At holds parameters of the form NAME=VALUE. The others are drawn from the prior.
	At []string
	N  int64
	// ModelSeed, if set, is the seed of the one simulation.
	ModelSeed uint64
	Workers   int
	Set       []string
}

// Simulate prints simulated summaries as CSV.
func (h Host) Simulate(ctx context.Context, path string, options SimulateOptions) error {
	m, err := h.open(ctx, path, options.Set, config.ForSimulation)
	if err != nil {
		return err
	}
	defer h.finish(m)
	job, err := newForward(m, options.At, h.Stdout)
	if err != nil {
		return err
	}
	if job.seed = options.ModelSeed; job.seed != 0 {
		options.N = 1
	}
	if err := job.run(ctx, options.N, workersOrDefault(options.Workers)); err != nil {
		return err
	}
	if job.written == 0 {
		return fmt.Errorf("no simulation finished. The first was %s", job.firstFailure)
	}
	if job.written < options.N {
		terminal.Warn(h.Stderr, "%s failed and got no row. The first was %s", text.Count(options.N-job.written, "simulation", "simulations"), job.firstFailure)
	}
	return nil
}
