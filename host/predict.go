package host

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/config"
	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/host/internal/output/terminal"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// fewestForBands is how many predictions it takes to judge whether the data lie within their middle 95%.
const fewestForBands = 50

// PredictOptions are the flags of predict.
type PredictOptions struct {
	N int64
	// Step is empty for the run's last.
	Step    string
	Workers int
	// Set holds overrides of the form KEY=VALUE, for a forecast or a scenario.
	Set []string
}

// Predict simulates at draws from a run's posterior, and prints the simulations as CSV. If they are enough and nothing
// but the seed is overridden, the run's report gains them.
func (h Host) Predict(ctx context.Context, folder string, options PredictOptions) error {
	var result *core.Result
	err := readRun(folder, options.Step, func(run storedRun) (err error) {
		result, err = run.result(run.steps[len(run.steps)-1], nil)
		return err
	})
	switch {
	case err != nil:
		return err
	case result.Sample.Len() == 0:
		return fault.Input("%s: step %q has no posterior to predict from: %s", folder, result.Name,
			strings.Join(result.Warnings, "; "))
	case result.Verdict != core.OK:
		terminal.Warn(h.Stderr, "the verdict on step %q is %s, and its predictions are no better; its report says why",
			result.Name, result.Verdict)
	}
	m, err := h.reopen(ctx, folder, result.Record.Origin, options.Set)
	if err != nil {
		return err
	}
	defer h.finish(m)
	job, err := newForward(m, "predict")
	if err != nil {
		return err
	}
	if job.draw, err = posteriorDraws(result, m, options.N); err != nil {
		return err
	}
	isScenario := !config.OnlySeed(options.Set)
	if isScenario {
		h.warnOfConstraints(job, options.N)
	}
	changed := changedFiles(result.Record, m)
	for _, name := range changed {
		terminal.Warn(h.Stderr, "the model's file %s has changed since the run, so these predictions are of another model, "+
			"and the report does not get them", name)
	}
	forReport := !isScenario && len(changed) == 0
	columns := make([]int, len(m.pipeline.Prior.Names))
	for column := range columns {
		columns[column] = column
	}
	var predictions [][]float64
	metric := &result.Record.Metric
	err = h.printRows(ctx, job, columns, options.N, options.Workers, func(r row) {
		if forReport && r.outcome.Kind == pluginapi.Summaries && len(r.outcome.Values) == len(metric.Observed) &&
			len(predictions) < core.RowsToCheck(len(metric.Observed)) {
			predictions = append(predictions, core.Used(metric, r.outcome.Values))
		}
	})
	if err != nil || len(predictions) < fewestForBands {
		return err
	}
	if err := files.WritePredictions(folder, result, predictions); err != nil {
		return err
	}
	if err := writeReport(folder, result); err != nil {
		return err
	}
	fmt.Fprintln(h.Stderr, "The predictions are now drawn beside the data in", filepath.Join(folder, files.ReportFile))
	return nil
}

// warnOfConstraints warns if the first of a scenario's n draws show that some break the prior's constraints.
func (h Host) warnOfConstraints(job *forward, n int64) {
	p := job.model.pipeline.Prior
	for index := range min(n, 1000) {
		if parameters := job.draw(job.streams, index); !p.Allows(parameters) {
			terminal.Warn(h.Stderr, "some of these draws break the prior's constraints, as %s does; "+
				"leave their rows out, or set the other parameters too",
				text.Rounded(p.Names, parameters))
			return
		}
	}
}

// changedFiles names the model's files, other than its data, that are not as they were when a step ran.
func changedFiles(step *core.Record, m *model) (names []string) {
	data := filepath.Base(m.pipeline.Setup.ObservedFile)
	for name, checksum := range step.Files {
		if now, has := m.spec.Files[name]; has && now != checksum && filepath.Base(name) != data {
			names = append(names, name)
		}
	}
	return names
}

// reopen starts the model of a stored step, with its pipeline as it was then and some more overrides.
func (h Host) reopen(ctx context.Context, folder string, origin core.Origin, set []string) (*model, error) {
	path := filepath.Join(folder, origin.FromRun)
	if _, err := os.Stat(path); err != nil || origin.FromRun == "" {
		path = origin.Path
	}
	if _, err := os.Stat(path); err != nil {
		return nil, fault.Input("%s was made by the pipeline %s, whose folder has the model, but that is not found; "+
			"run predict from where you ran that", folder, origin.Path)
	}
	p, err := config.ParseModel(path, []byte(origin.Pipeline), slices.Concat(origin.Set, set))
	if err != nil {
		return nil, err
	}
	return h.start(ctx, p, config.ForSimulation)
}

// posteriorDraws returns a function that gives n draws from a result's posterior, as parameters of a prior that may
// have been overridden. A parameter whose prior is not as it was follows the new one.
func posteriorDraws(result *core.Result, m *model, n int64) (func(stream.Streams, int64) []float64, error) {
	sample, before, now := cmp.Or(result.AdjustedSample, result.Sample), result.Record.Prior, m.pipeline.Prior
	used := slices.Concat(m.spec.Order, m.pipeline.NoiseParameters())
	source := make([]int, len(now.Names))
	for column, name := range now.Names {
		source[column] = slices.Index(before.Names, name)
		if old := source[column]; old >= 0 && fmt.Sprint(before.Specs[old]) != fmt.Sprint(now.Specs[column]) {
			source[column] = -1
			wasOnlyReported := before.Specs[old].Family == prior.Derived && !slices.Contains(result.Record.Order, old)
			if !now.IsDerived(column) && (wasOnlyReported && slices.Contains(m.spec.Order, column) ||
				!slices.Contains(now.Roots(used), column)) {
				return nil, fault.Input("--set: the model does not take %s, and the other parameters keep their posterior, so it "+
					"cannot change the predictions; set those instead", name)
			}
		}
		if source[column] < 0 && !now.IsIndependent(column) && !now.IsDerived(column) {
			return nil, fault.Input(
				"--set: the new prior of %s depends on other parameters, which predict cannot combine with the posterior; "+
					"give it a number, a formula, or a distribution of its own", name)
		}
	}
	// Systematic resampling follows the posterior more closely than independent draws would.
	rows := posterior.Resample(sample.Weight, int(min(n, 1_000_000)))
	rand.New(rand.NewPCG(result.Record.Seed, 1)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	return func(streams stream.Streams, index int64) []float64 {
		random, parameters := streams.Parameters(index), make([]float64, len(source))
		for column, old := range source {
			if old >= 0 {
				parameters[column] = sample.Parameters[old][rows[index%int64(len(rows))]]
			} else if now.IsIndependent(column) {
				parameters[column] = now.Marginals[column].Sample(rand.New(&random))
			}
		}
		now.Derive(parameters)
		return parameters
	}, nil
}
