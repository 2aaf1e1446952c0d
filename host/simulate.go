package host

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/config"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/internal/fault"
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
	fixed, err := fixAt(m.pipeline.Prior, options.At)
	if err != nil {
		return err
	}
	proposal, err := fixed.Propose(nil)
	if err != nil {
		return fault.Input("--at %s breaks the pipeline's constraints", strings.Join(options.At, " --at "))
	}
	job, err := newForward(m, "simulate")
	if err != nil {
		return err
	}
	job.draw, job.seed = proposal.Nth, options.ModelSeed
	if job.seed != 0 {
		options.N = 1
	}
	return h.printRows(ctx, job, fixed.Varying(), options.N, options.Workers, func(row) {})
}

// fixAt returns a prior with the parameters fixed that at gives as NAME=VALUE.
func fixAt(p *prior.Prior, at []string) (*prior.Prior, error) {
	names, given := p.Names, map[int]float64{}
	for _, assignment := range at {
		name, written := assignment, ""
		if last := strings.LastIndex(assignment, "="); last >= 0 { // a name may contain "=" too
			name, written = assignment[:last], assignment[last+1:]
		}
		value, err := strconv.ParseFloat(written, 64)
		column := slices.Index(names, name)
		switch _, twice := given[column]; {
		case column < 0:
			return nil, fault.Input("--at %s: the prior has no parameter %q; %s", assignment, name, text.Suggest(name, names))
		case err != nil || math.IsNaN(value-value):
			return nil, fault.Input("--at %s: write NAME=NUMBER, such as %s=1.5, with one --at for each parameter", assignment,
				name)
		case twice:
			return nil, fault.Input("--at %s: %s is given twice; simulate at one point at a time", assignment, name)
		}
		given[column] = value
	}
	fixed, err := p.Fixed(given)
	if err != nil {
		return nil, fault.Input("--at %s: %v", strings.Join(at, " --at "), err)
	}
	return fixed, nil
}
