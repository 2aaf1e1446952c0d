package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/checks"
	"github.com/lazyabcd/lazyabcd/host/internal/config"
	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/host/internal/executor/local"
	"github.com/lazyabcd/lazyabcd/host/internal/method/catalog"
	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/host/internal/output/report"
	"github.com/lazyabcd/lazyabcd/host/internal/output/terminal"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// CalibrateOptions are the flags of calibrate.
type CalibrateOptions struct {
	// N is the number of data sets.
	N int
	// Out is the folder for the page, or empty for the run's usual one.
	Out     string
	Workers int
	Set     []string
	JSON    bool
}

// Calibrate fits data sets that it simulates from the prior, and says how often the intervals hold the truth.
// If ctx is cancelled, it reports on those that are done.
func (h Host) Calibrate(ctx context.Context, path string, options CalibrateOptions) error {
	m, err := h.open(ctx, path, options.Set, config.ForInference)
	if err != nil {
		return err
	}
	defer h.finish(m)
	if m.spec.NoModel || len(m.spec.Metric.Observed) == 0 {
		return m.pipeline.Errorf("model", "calibrate has to simulate data, so it needs a model that gives summaries, and "+
			"[observed] to show which of them count")
	}
	workers, spec := workersOrDefault(options.Workers), shareable(m.spec)
	fmt.Fprintf(h.Stderr, "Fitting %s from the prior, %s. Ctrl-C reports on those that are done.\n",
		text.Count(options.N, "data set", "data sets"), describeCost(spec, options.N))
	sets, err := dataSets(ctx, m, options.N, workers)
	if err != nil {
		return err
	}
	processes, began, shown := local.NewShared(m.pool), time.Now(), time.Time{}
	trials := checks.NewCalibration(m.pipeline.Prior)
	for i := 0; i < len(sets) && err == nil; i++ {
		var results []*core.Result
		spec.Metric.Observed = sets[i].outcome.Values
		e := engine.Engine{Spec: spec, Executor: local.New(spec.Model, workers, processes), Clock: engine.Now()}
		if results, err = runQuietly(ctx, e, ""); err == nil {
			trials.Add(sets[i].parameters, results[len(results)-1])
		}
		// The first fit makes the simulations that the others share, so it says little of them.
		if i == 0 {
			began = time.Now()
		} else if time.Since(shown) > 15*time.Second && err == nil {
			left := time.Since(began).Seconds() * float64(len(sets)-i-1) / float64(i)
			fmt.Fprintf(h.Stderr, "%d of %d are done; about %s to go\n", i+1, len(sets), text.Seconds(left))
			shown = time.Now()
		}
	}
	if err != nil && (!errors.Is(err, context.Canceled) || trials.Len() < 2) {
		return err
	}
	calibration, folder := trials.Summary(), cmp.Or(options.Out, usualFolder(path))
	calibration.Simulations = processes.Started() + int64(len(sets))
	if options.JSON {
		err = cmp.Or(files.EncodeCalibration(h.Stdout, calibration), err)
	} else {
		terminal.Calibration(h.Stdout, calibration)
	}
	if err := report.WriteCalibration(folder, path, calibration); err != nil {
		return err
	}
	fmt.Fprintln(h.Stderr, "The plots are in", filepath.Join(folder, files.CalibrationFile))
	return err
}

// shareable returns a spec whose importance steps can share all their simulations between data sets. They are not
// stopped early, since a rule depends on the data; the posterior is the same.
func shareable(original *core.Spec) *core.Spec {
	spec := *original
	spec.Steps = slices.Clone(spec.Steps)
	for i := range spec.Steps {
		if step := &spec.Steps[i]; isShared(step, &spec) {
			step.Stopping.Tuning, step.Stopping.Rule = core.Off, nil
		}
	}
	return &spec
}

// isShared says whether a step's draws do not depend on the data, and are few enough to be kept.
func isShared(step *core.Step, spec *core.Spec) bool {
	entry, _ := catalog.Find(&core.Record{Step: *step})
	size := cmp.Or(step.Size.Draws, step.Size.Simulations)
	return entry.Reweights && step.Proposal.From == "" && size > 0 &&
		size <= local.SharedSimulations(len(spec.Metric.Observed))
}

// describeCost words how much will be simulated.
func describeCost(spec *core.Spec, sets int) string {
	var total int64
	for i := range spec.Steps {
		step := &spec.Steps[i]
		switch size := cmp.Or(step.Size.Simulations, step.Size.Draws); {
		case isShared(step, spec):
			total += size
		case size > 0:
			total += size * int64(sets)
		case step.Size.Budget > 0:
			return "which takes up to " + text.Seconds(float64(sets)*step.Size.Budget.Seconds()) + " for step " +
				strconv.Quote(step.Name)
		default:
			return "each of which costs about as much as one run"
		}
	}
	return "with up to " + text.Grouped(total+int64(sets)) + " simulations in all"
}

// dataSets returns n simulations from the prior, with any noise. Failed ones are replaced, as the posterior is
// conditional on success. A summary that is left out is 0, as in the data.
func dataSets(ctx context.Context, m *model, n, workers int) (sets []row, err error) {
	proposal, err := m.pipeline.Prior.Propose(nil)
	if err != nil {
		return nil, err
	}
	job, err := newForward(m, "calibrate")
	if err != nil {
		return nil, err
	}
	metric := &m.spec.Metric
	job.draw = proposal.Nth
	job.take = func(r row) {
		values := slices.Clone(r.outcome.Values)
		for k := range min(len(values), len(metric.LeftOut)) {
			if metric.LeftOut[k] {
				values[k] = 0
			}
		}
		r.outcome.Values = values
		if len(values) == len(metric.Observed) &&
			!slices.ContainsFunc(values, func(y float64) bool { return math.IsNaN(y - y) }) {
			sets = append(sets, r)
		}
	}
	for err == nil && len(sets) < n {
		if job.made > 20*int64(n) {
			return nil, fmt.Errorf(
				"only %d of %s simulations from the prior gave finite summaries, as many as the data have; see lazyabcd check",
				len(sets), text.Grouped(job.made))
		}
		err = job.run(ctx, int64(n-len(sets)), workers)
	}
	return sets, err
}
