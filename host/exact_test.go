package host

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// problem is a pipeline with its model, and what is needed to work out its posterior without the host.
type problem struct {
	pipeline string
	// takes names the model's parameters, or is nil.
	takes    []string
	simulate func(x []float64, rng *rand.Rand) []float64
	// draw returns all the parameters from the prior, and likelihood weighs them.
	draw       func(rng *rand.Rand) []float64
	likelihood func(x []float64) float64
}

func (p problem) spec(step, store string) Spec {
	return Spec{Pipeline: p.pipeline + "\n[[step]]\n" + step, Store: store, Workers: 1,
		Simulator: func() pluginapi.Simulator {
			return &pluginapi.Model{Parameters: p.takes, CountsWork: true,
				Simulate: func(s *pluginapi.Simulation) ([]float64, error) {
					return p.simulate(s.Parameters, s.Rand), nil
				}}
		}}
}

func (p problem) fit(t *testing.T, step, store string) *core.Result {
	t.Helper()
	result, err := Fit(t.Context(), p.spec(step, store))
	if err != nil {
		t.Fatal(err)
	}
	return result.last
}

// exact weighs many draws from the prior, and returns each parameter's marginal and the evidence.
func (p problem) exact() (marginals []core.Marginal, evidence float64) {
	const n = 100_000
	rng, weights := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	columns := make([][]float64, len(p.draw(rng)))
	for i := range weights {
		x := p.draw(rng)
		weights[i] = p.likelihood(x)
		for j := range x {
			columns[j] = append(columns[j], x[j])
		}
	}
	evidence = floats.Sum(weights) / n
	floats.Scale(1/evidence/n, weights)
	for _, column := range columns {
		marginals = append(marginals, posterior.Describe(column, weights))
	}
	return marginals, evidence
}

// check holds each of some steps to the exact means and sds, within so many sds, and to the exact evidence.
func (p problem) check(t *testing.T, within float64, steps ...string) {
	t.Helper()
	p.checkFlagged(t, within, nil, steps...)
}

// checkFlagged is check for data that should fail some checks.
func (p problem) checkFlagged(t *testing.T, within float64, flags []string, steps ...string) {
	t.Helper()
	want, evidence := p.exact()
	for _, step := range steps {
		got := p.fit(t, step, "")
		moved, j := core.Moved(want, got.Parameters.Values)
		if !(moved < within && math.Abs(*got.Log-math.Log(evidence)) < 1.5*within) || !slices.Equal(flagged(got), flags) {
			t.Errorf("%q gives %s %+v, the evidence %.4g and %q\nwant %+v and %.4g", step, got.Parameters.Names[j],
				got.Parameters.Values[j], *got.Value, got.Warnings, want[j], evidence)
		}
	}
}

const (
	bySMC       = "method = 'smc'\ness = 2000\nstopping.tuning = 'off'"
	bySurrogate = "method = 'surrogate'\nsimulations = 200"
)

func identity(x []float64, _ *rand.Rand) []float64 { return slices.Clone(x) }

// readings is the likelihood of some data, which are the parameters from the first on with normal errors.
func readings(first int, sd float64, data ...float64) func(x []float64) float64 {
	return func(x []float64) float64 {
		product := 1.0
		for k, y := range data {
			product *= normal(x[first+k], sd)(y)
		}
		return product
	}
}
