package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/cluster"
	"github.com/lazyabcd/lazyabcd/host/internal/model"
	"github.com/lazyabcd/lazyabcd/host/internal/report"
	"github.com/lazyabcd/lazyabcd/host/internal/results"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/host/internal/terminal"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

const modelLog = "model.log"

// RunOptions are the flags of run. Zero values are the defaults.
type RunOptions struct {
	Out     string
	Workers int
	// Set holds overrides of the form KEY=VALUE.
	Set                []string
	Fresh, Quiet, JSON bool
}

// Run runs the steps of a pipeline in order, or resumes them. If ctx is cancelled,
// it keeps what is done and returns context.Canceled.
func (h Host) Run(ctx context.Context, path string, options RunOptions) (err error) {
	// A small heap would be collected, and its pages given back, after every batch.
	defer runtime.KeepAlive(make([]byte, 10<<20))
	p, m, err := h.open(ctx, path, options.Set, model.ForInference)
	if err != nil {
		return err
	}
	defer m.Pool.Close()
	if p.Cluster != nil {
		if err := cluster.Check(); err != nil {
			return p.Errorf("cluster.kind", "cluster: %v", err)
		}
	}
	folder := cmp.Or(options.Out, filepath.Join("runs", strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))))
	stored, err := store.Create(folder)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, stored.Close()) }()

	r := &run{Host: h, folder: folder, json: options.JSON, notes: h.Stderr}
	if options.Quiet {
		r.notes = io.Discard
	}
	r.runner = &step.Runner{
		Pipeline: p, Model: m.Model, Metric: m.Metric, Processes: m.Pool, Store: stored, Workers: workersOrDefault(options.Workers),
		SummaryNames: m.Description.Summaries,
		Origin:       store.Origin{Version: h.Version, Path: path, Pipeline: p.Text, Set: options.Set, Note: m.Description.Note},
	}
	if err := r.plan(options.Fresh); err != nil {
		return err
	}
	m.Pool.LogTo(filepath.Join(folder, modelLog))
	name := strings.Join(p.Model.Plugin, " ")
	if note := m.Description.Note; note != "" {
		name += " (" + note + ")"
	}
	where := text.Count(r.runner.Workers, "process", "processes")
	if p.Cluster != nil {
		shared, err := filepath.Abs(filepath.Join(folder, "cluster"))
		if err != nil {
			return err
		}
		r.runner.Cluster = &cluster.Coordinator{Settings: *p.Cluster, Folder: shared, Command: h.RunTask, Layout: m.Layout}
		where = text.Count(p.Cluster.Jobs, "Slurm task", "Slurm tasks")
	}
	fmt.Fprintf(r.notes, "Running %s in %s; results go to %s\n", name, where, folder)
	terminal.Observed(r.notes, m.Description.Summaries, m.Metric.Observed)
	return r.steps(ctx)
}

// run is one call of Run.
type run struct {
	Host
	runner *step.Runner
	folder string
	json   bool
	// notes gets what --quiet hides.
	notes io.Writer
}

func (r *run) plan(fresh bool) error {
	redo, err := r.runner.Plan(fresh)
	if err != nil {
		return err
	}
	if fresh && r.runner.Resumes() && len(redo) == 0 {
		terminal.Warn(r.Stderr, "--fresh finds no stored step whose settings, data or model files have changed. If something else that the model uses has, delete %s", r.folder)
	}
	for _, name := range redo {
		if err := cmp.Or(r.runner.Store.Delete(name), results.RemoveStep(r.folder, name)); err != nil {
			return err
		}
	}
	return results.RemoveLitter(r.folder)
}

func (r *run) steps(ctx context.Context) (failure error) {
	ctx, halt := context.WithCancel(ctx)
	defer halt()
	var entry *results.Step
	shown := false
	summary, progress := results.NewSummary(), terminal.NewProgress(r.notes)
	r.runner.Progress = progress.Show
	var page report.Report
	r.runner.Publish = func(state *step.State) error {
		result := state.Result()
		entry = results.Summarise(result)
		return cmp.Or(results.WriteStep(r.folder, result), page.Add(r.folder, result, entry))
	}
	for _, s := range r.runner.Pipeline.Steps {
		entry = nil
		state, err := r.runner.Run(ctx, s)
		progress.Clear()
		if entry != nil {
			entry.SetTime(state.Step)
			summary.Steps = append(summary.Steps, entry)
			err = cmp.Or(err, summary.Write(r.folder), page.Write(r.folder))
			if failure == nil && entry.Status != store.Failed {
				if state.AsStored && entry.Status == store.Finished {
					fmt.Fprintf(r.notes, "Step %q was finished already; these are its stored results.\n", s.Name)
				}
				r.show(entry, r.json)
				shown = true
			}
		}
		if failure = cmp.Or(failure, err); failure != nil {
			halt() // later steps only add what they have stored to the summary
		}
	}
	if _, err := os.Stat(filepath.Join(r.folder, modelLog)); err == nil {
		fmt.Fprintln(r.notes, "What the model printed is in", filepath.Join(r.folder, modelLog))
	}
	if shown {
		fmt.Fprintln(r.notes, "The report is", filepath.Join(r.folder, results.ReportFile))
	}
	if r.json {
		failure = cmp.Or(failure, summary.Encode(r.Stdout))
	}
	if errors.Is(failure, context.Canceled) {
		fmt.Fprintln(r.Stderr, "Interrupted. What is done is kept; the same command goes on from there.")
	}
	return failure
}

func (h Host) show(entry *results.Step, json bool) {
	if !json {
		terminal.Step(h.Stdout, entry)
	}
	for _, warning := range entry.Warnings {
		terminal.Warn(h.Stderr, "step %q: %s", entry.Name, warning)
	}
}
