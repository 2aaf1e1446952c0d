package host

import (
	"bytes"
	"cmp"
	"context"
	"io"

	"github.com/lazyabcd/lazyabcd/host/internal/config"
	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/host/internal/executor/local"
	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Spec says what Fit is to fit.
type Spec struct {
	// Pipeline is the text of a pipeline file. The paths in it start from the working folder.
	Pipeline string
	// Set holds overrides of the form KEY=VALUE.
	Set []string
	// Simulator, if it is set, takes the place of model.plugin. It is called for each worker, and runs in this process.
	Simulator func() pluginapi.Simulator
	// Store is a folder in which to keep the run, so that it can be resumed. If it is empty, the run is kept in memory.
	Store string
	// Workers is how many simulate at once. 0 is one for each CPU.
	Workers int
}

// Result is the answer of a pipeline's last step.
type Result struct {
	// Parameters has the draws from the posterior by name. Weights has their weights, which sum to 1.
	Parameters map[string][]float64
	Weights    []float64
	// Verdict is "ok", "caution" or "unreliable". Warnings are the reasons to doubt the answer.
	Verdict  string
	Warnings []string
	// Summary is the text of summary.json, for all the steps.
	Summary []byte

	// last has the whole result, which this package's statistical tests read.
	last *core.Result
}

// Fit runs the steps of a pipeline on this machine. It prints nothing, and writes no result files.
// The CPU time that it reports for the engine is that of the whole process.
func Fit(ctx context.Context, spec Spec) (Result, error) {
	clock := engine.Now()
	bound, processes, err := spec.start(ctx)
	if err != nil {
		return Result{}, err
	}
	defer processes.Close()
	executor := local.New(bound.Model, workersOrDefault(spec.Workers), processes)
	results, err := runQuietly(ctx, engine.Engine{Spec: bound, Executor: executor, Clock: clock}, spec.Store)
	if err != nil {
		return Result{}, err
	}
	var summary bytes.Buffer
	err = files.EncodeSummary(&summary, results...)
	last, parameters := results[len(results)-1], map[string][]float64{}
	for j, column := range last.Sample.Parameters {
		parameters[bound.Layout.Parameters[j]] = column
	}
	return Result{
		Parameters: parameters, Weights: last.Sample.Weight, Verdict: string(last.Verdict), Warnings: last.Warnings,
		Summary: summary.Bytes(), last: last,
	}, err
}

// runQuietly runs all the steps of an engine into a folder's store or, if that is empty, into memory.
func runQuietly(ctx context.Context, e engine.Engine, folder string) (results []*core.Result, err error) {
	var stored *store.Store
	if folder == "" {
		stored, err = store.InMemory()
	} else {
		stored, err = store.Create(folder)
	}
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, stored.Close()) }()
	e.Store, results = stored, make([]*core.Result, len(e.Spec.Steps))
	_, _, err = e.Prepare(false)
	for i := 0; i < len(results) && err == nil; i++ {
		results[i], _, err = e.Run(ctx, e.Spec.Steps[i].Name)
	}
	return results, err
}

// start reads the pipeline, starts its model, and checks the one against the other.
func (s Spec) start(ctx context.Context) (*core.Spec, local.Processes, error) {
	if s.Simulator != nil {
		s.Set = append([]string{"model.plugin=in this process"}, s.Set...)
	}
	p, err := config.Parse("pipeline", []byte(s.Pipeline), s.Set)
	if err != nil {
		return nil, nil, err
	}
	if s.Simulator == nil {
		m, err := Host{Stderr: io.Discard}.start(ctx, p, config.ForInference)
		if err != nil {
			return nil, nil, err
		}
		return m.spec, m.pool, nil
	}
	if err := p.Prepare(ctx, config.ForInference); err != nil {
		return nil, nil, err
	}
	description, err := s.Simulator().Describe(ctx, p.Setup)
	if err != nil {
		return nil, nil, p.Explain(err)
	}
	bound, err := p.Bind(description, config.ForInference)
	return bound, local.InProcess{New: s.Simulator, Setup: p.Setup}, err
}
