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
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/checks"
	"github.com/lazyabcd/lazyabcd/host/internal/config"
	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/host/internal/executor/local"
	"github.com/lazyabcd/lazyabcd/host/internal/executor/slurm"
	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/host/internal/output/report"
	"github.com/lazyabcd/lazyabcd/host/internal/output/terminal"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// modelLog is the file in a run's folder that gets what the model prints.
const modelLog = "model.log"

// RunOptions are the flags of run. Zero values are the defaults.
type RunOptions struct {
	Out     string
	Workers int
	// Set holds overrides of the form KEY=VALUE.
	Set                []string
	Fresh, Quiet, JSON bool
	// Strict makes Run return ErrUnreliable if that is a step's verdict.
	Strict bool
}

// ErrUnreliable says that a run has finished with an answer that cannot be relied on.
var ErrUnreliable = errors.New("the answer is unreliable")

// Run runs the steps of a pipeline in order, or resumes them. If ctx is cancelled,
// it keeps what is done and returns context.Canceled.
func (h Host) Run(ctx context.Context, path string, options RunOptions) (err error) {
	// This ballast keeps the heap from being collected, and its pages given back, after every batch.
	defer runtime.KeepAlive(make([]byte, 10<<20))
	m, err := h.open(ctx, path, options.Set, config.ForInference)
	if err != nil {
		return err
	}
	defer m.pool.Close()
	folder := cmp.Or(options.Out, usualFolder(path))
	executor, where, err := h.executor(m, folder, workersOrDefault(options.Workers))
	if err != nil {
		return err
	}
	if absolute, err := filepath.Abs(folder); err == nil {
		m.spec.Origin.FromRun, _ = filepath.Rel(absolute, m.pipeline.File) // both are absolute
	}
	stored, err := store.Create(folder)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, stored.Close()) }()

	r := &run{
		Host: h, folder: folder, json: options.JSON, strict: options.Strict, notes: h.Stderr, warned: map[string][]string{},
	}
	if options.Quiet {
		r.notes = io.Discard
	}
	r.engine = engine.Engine{Spec: m.spec, Store: stored, Executor: executor, Clock: engine.ProcessStart}
	if err := r.prepare(options.Fresh); err != nil {
		return err
	}
	m.pool.LogTo(filepath.Join(folder, modelLog))
	name := strings.Join(m.pipeline.Plugin, " ")
	if note := m.description.Note; note != "" {
		name += " (" + note + ")"
	}
	if m.spec.NoModel {
		fmt.Fprintln(r.notes, "Learning from stored simulations; results go to", folder)
	} else {
		fmt.Fprintf(r.notes, "Running %s in %s; results go to %s\n", name, where, folder)
	}
	terminal.Observed(r.notes, m.spec)
	for i := range m.spec.Steps {
		if step := &m.spec.Steps[i]; !r.engine.IsFinished(step.Name) {
			h.warnBeforehand(m, step)
			r.warned[step.Name] = step.Warnings
		}
	}
	return r.steps(ctx)
}

// usualFolder returns where a pipeline's results go by default.
func usualFolder(path string) string {
	return filepath.Join("runs", strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
}

// executor returns what will make a run's draws, and words for it.
func (h Host) executor(m *model, folder string, workers int) (engine.Executor, string, error) {
	here, p := local.New(m.spec.Model, workers, m.pool), m.pipeline
	if p.Cluster == nil {
		return here, text.Count(workers, "process", "processes"), nil
	} else if err := p.Cluster.Check(); err != nil {
		return nil, "", p.Errorf("cluster.kind", "cluster: %v", err)
	}
	shared, err := filepath.Abs(filepath.Join(folder, "cluster"))
	cluster := &slurm.Coordinator{
		Executor: here, Settings: *p.Cluster, Folder: shared, Command: h.RunTask, Pipeline: p.File,
	}
	return cluster, text.Count(p.Cluster.Jobs, "Slurm task", "Slurm tasks"), err
}

// run is one call of Run.
type run struct {
	Host
	engine       engine.Engine
	folder       string
	json, strict bool
	// notes gets what --quiet hides.
	notes io.Writer
	// warned has each step's warnings that were shown before it ran.
	warned map[string][]string
}

func (r *run) prepare(fresh bool) error {
	outdated, resumes, err := r.engine.Prepare(fresh)
	if err == nil && fresh && resumes && len(outdated) == 0 {
		terminal.Warn(r.Stderr, "--fresh finds no stored step whose settings, data or model files have changed. "+
			"If something else that the model uses has, delete %s", r.folder)
	}
	for _, name := range outdated {
		err = cmp.Or(err, files.RemoveStep(r.folder, name))
	}
	return cmp.Or(err, files.RemovePartial(r.folder))
}

func (r *run) steps(ctx context.Context) (failure error) {
	ctx, halt := context.WithCancel(ctx)
	defer halt()
	var (
		results []*core.Result
		page    report.Report
	)
	shown, progress := false, terminal.NewProgress(r.notes)
	r.engine.Progress = progress.Show
	r.engine.Publish = func(result *core.Result) error {
		return cmp.Or(files.WriteStep(r.folder, result), page.Add(r.folder, result))
	}
	for _, step := range r.engine.Spec.Steps {
		result, asStored, err := r.engine.Run(ctx, step.Name)
		progress.Clear()
		if result != nil {
			results = append(results, result)
			err = cmp.Or(err, files.WriteSummary(r.folder, results...), page.Write(r.folder))
			if failure == nil && result.Status != core.StepFailed {
				if asStored && result.Status == core.StepFinished {
					fmt.Fprintf(r.notes, "Step %q was finished already; these are its stored results.\n", step.Name)
				}
				r.show(result, r.json, r.warned[step.Name])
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
		fmt.Fprintln(r.notes, "The report is", filepath.Join(r.folder, files.ReportFile))
	}
	if r.json {
		failure = cmp.Or(failure, files.EncodeSummary(r.Stdout, results...))
	}
	if errors.Is(failure, context.Canceled) {
		fmt.Fprintln(r.Stderr, "Interrupted. What is done is kept; the same command goes on from there.")
	}
	if i := slices.IndexFunc(results, func(s *core.Result) bool { return s.Verdict == core.Unreliable }); failure == nil &&
		r.strict && i >= 0 {
		return fmt.Errorf("step %q: %w", results[i].Name, ErrUnreliable)
	}
	return failure
}

// warnBeforehand says what is known to be wrong with a step before it runs.
func (h Host) warnBeforehand(m *model, step *core.Step) {
	for _, warning := range slices.Concat(step.Warnings, checks.Beforehand(step, &m.spec.Problem, m.pipeline.Prior)) {
		terminal.Warn(h.Stderr, "step %q: %s", step.Name, warning)
	}
}

// show prints a result, and those of its warnings that have not been shown already.
func (h Host) show(result *core.Result, json bool, warned []string) {
	if !json {
		terminal.Step(h.Stdout, result)
	}
	for _, warning := range result.Warnings {
		if !slices.Contains(warned, warning) {
			terminal.Warn(h.Stderr, "step %q: %s", result.Name, warning)
		}
	}
}
