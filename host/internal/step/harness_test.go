package step_test

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/lazyabcd/lazyabcd/host/internal/model"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/results"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// inProcess stands in for the pool, so that hundreds of runs take seconds.
type inProcess struct {
	build func() *toy.Staged
	setup pluginapi.Setup
}

func (p inProcess) Simulator(ctx context.Context, _ int) (pluginapi.Simulator, error) {
	simulator := p.build()
	_, err := simulator.Describe(ctx, p.setup)
	return simulator, err
}

func (inProcess) Discard(int) {}

func (inProcess) Close() float64 { return 0 }

type outcome struct {
	*results.Step
	state *step.Result
}

// efficiency is in counted cost.
func (o outcome) efficiency() float64 { return o.ESS / o.state.Counts.Cost }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// run returns the outcome of the pipeline's last step.
func run(t *testing.T, build func() *toy.Staged, source string, seed int, overrides ...string) (last outcome) {
	t.Helper()
	folder := must(os.MkdirTemp(t.TempDir(), ""))
	path := filepath.Join(folder, "p.toml")
	if err := os.WriteFile(path, []byte("model.plugin = 'toy'\n"+source), 0o666); err != nil {
		t.Fatal(err)
	}
	p := must(pipeline.Load(path, append(overrides, "seed="+strconv.Itoa(seed))))
	processes := inProcess{build, pluginapi.Setup{Parameters: p.Prior.Names}}
	fitted := must(model.Fit(p, must(build().Describe(t.Context(), processes.setup)), model.ForInference))
	runner := &step.Runner{
		Pipeline: p, Model: fitted.Model, Metric: fitted.Metric,
		Processes: processes, Store: must(store.Create(folder)), Workers: 1,
		Progress: func(step.Progress) {}, Publish: func(state *step.State) error {
			last.state = state.Result()
			last.Step = results.Summarise(last.state)
			return nil
		},
	}
	defer func() { _, _ = runner.Store.Close(), os.RemoveAll(folder) }()
	must(runner.Plan(false))
	for _, s := range p.Steps {
		must(runner.Run(t.Context(), s))
	}
	return last
}

// errors are in stated standard errors, for the evidence and the first parameter's mean.
func (o outcome) errors(exact toy.Answer) (evidence, mean float64) {
	m := o.first()
	return (1 - exact.Evidence/o.evidence()) / *o.LogSE, (m.Mean - exact.Mean) / m.MeanSE
}

// farDown is added to log-likelihoods, to show that nothing underflows.
const farDown = -10_000

func (o outcome) evidence() float64 {
	if o.Kernel == "likelihood" {
		return math.Exp(*o.Log - farDown)
	}
	return *o.Value
}

func (o outcome) first() posterior.Marginal {
	if o.Adjusted != nil {
		return o.Adjusted.Values[0]
	}
	return o.Parameters.Values[0]
}

func normal(mean, sd float64) func(float64) float64 {
	return func(x float64) float64 { return math.Exp(-(x-mean)*(x-mean)/(2*sd*sd)) / (sd * math.Sqrt(2*math.Pi)) }
}
