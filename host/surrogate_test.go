package host

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/config"
	"github.com/lazyabcd/lazyabcd/internal/long"
	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// drawsOf returns a function that draws from a pipeline's prior.
func drawsOf(pipeline string) func(*rand.Rand) []float64 {
	p := must(config.Parse("", []byte("model.plugin = 'x'\n"+pipeline), nil)).Prior
	own := must(p.Propose(nil))
	return func(rng *rand.Rand) []float64 {
		x := make([]float64, len(p.Names))
		own.Draw(rng, x)
		return x
	}
}

func TestTheSurrogateServesEveryKindOfPriorAndSummary(t *testing.T) {
	long.Test(t)
	poisson := func(mean, count float64) float64 { return distuv.Poisson{Lambda: mean}.Prob(count) }
	for name, c := range map[string]struct {
		pipeline   string
		simulate   func(x []float64, rng *rand.Rand) []float64
		likelihood func(x []float64) float64
	}{
		"an integer, a choice and a constant": {
			"prior.n = { dist = 'integer', min = 1, max = 12 }\nprior.c = { dist = 'choice', values = [0, 5, 2], weights = " +
				"[1, 1, 3] }\nprior.k = 2\nobserved.summaries = [8, 3]",
			func(x []float64, rng *rand.Rand) []float64 {
				return []float64{x[0] + x[1] + rng.NormFloat64(), x[1] + x[2]*rng.NormFloat64()}
			},
			func(x []float64) float64 { return normal(x[0]+x[1], 1)(8) * normal(x[1], 2)(3) },
		},
		"a constraint that cuts the posterior": {
			"constraints = ['a < b']\nprior.a = { dist = 'beta', a = 2, b = 2 }\nprior.b = { dist = 'exponential', rate = 1 " +
				"}\nobserved.summaries = [0.6, 0.5]",
			func(x []float64, rng *rand.Rand) []float64 {
				return []float64{x[0] + 0.2*rng.NormFloat64(), x[1] + 0.2*rng.NormFloat64()}
			},
			func(x []float64) float64 { return normal(x[0], 0.2)(0.6) * normal(x[1], 0.2)(0.5) },
		},
		"two unequal modes": {
			"prior.a = { dist = 'normal', mean = 0.5, sd = 2 }\nobserved.summaries = [4]",
			func(x []float64, rng *rand.Rand) []float64 { return []float64{x[0]*x[0] + 0.5*rng.NormFloat64()} },
			func(x []float64) float64 { return normal(x[0]*x[0], 0.5)(4) },
		},
		"small counts": {
			"prior.a = { dist = 'loguniform', min = 0.01, max = 100 }\nobserved.summaries = [0, 2, 0]",
			func(x []float64, rng *rand.Rand) []float64 {
				law := distuv.Poisson{Lambda: x[0], Src: rng}
				return []float64{law.Rand(), law.Rand(), law.Rand()}
			},
			func(x []float64) float64 { return poisson(x[0], 0) * poisson(x[0], 2) * poisson(x[0], 0) },
		},
		"heavy tails": {
			"prior.a = { dist = 'normal', mean = 0, sd = 2 }\nobserved.summaries = [1, 2]",
			func(x []float64, rng *rand.Rand) []float64 {
				return []float64{x[0] + rng.NormFloat64()/rng.NormFloat64(), x[0] + rng.NormFloat64()/rng.NormFloat64()}
			},
			func(x []float64) float64 {
				return 1 / (math.Pi * math.Pi * (1 + (x[0]-1)*(x[0]-1)) * (1 + (x[0]-2)*(x[0]-2)))
			},
		},
		"summaries that are functions of others": {
			"prior.a = { dist = 'normal', mean = 0, sd = 1 }\nprior.b = { dist = 'normal', mean = 0, sd = 1 " +
				"}\nobserved.summaries = [0.5, 2, 0.25, 2.25]",
			func(x []float64, rng *rand.Rand) []float64 {
				u, v := x[0]+0.3*rng.NormFloat64(), math.Exp(x[1]+0.3*rng.NormFloat64())
				return []float64{u, v, u / v, u*u + v}
			},
			func(x []float64) float64 { return normal(x[0], 0.3)(0.5) * normal(x[1], 0.3)(math.Ln2) / 2 },
		},
		"constant and duplicated summaries, in odd units": {
			"prior.a = { dist = 'uniform', min = -5e-9, max = 5e-9 }\nobserved.summaries = [7, 1e12, 2, -1, 5]",
			func(x []float64, rng *rand.Rand) []float64 {
				u, v := 1e9*x[0]+rng.NormFloat64(), 1e9*x[0]+rng.NormFloat64()
				return []float64{7, 1e12 * u, v, -u * u * u, u + 2*v}
			},
			func(x []float64) float64 { return normal(1e9*x[0], 1)(1) * normal(1e9*x[0], 1)(2) / 1e12 },
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			problem{c.pipeline, nil, c.simulate, drawsOf(c.pipeline), c.likelihood}.check(t, 0.2, "simulations = 1000")
		})
	}
}

// Replicates at equal parameters, with equal outcomes, must all count. The exact posterior is beta(2, 2).
func TestATableOnAGridIsReusedWhole(t *testing.T) {
	table, rng, path := "p,heads\n", rand.New(rand.NewPCG(1, 2)), filepath.Join(t.TempDir(), "grid.csv")
	for i := range 3000 {
		p := (float64(i%20) + 0.5) / 20
		table += fmt.Sprintln(p, ",", distuv.Binomial{N: 2, P: p, Src: rng}.Rand())
	}
	if err := os.WriteFile(path, []byte(table), 0o666); err != nil {
		t.Fatal(err)
	}
	r := must(Fit(t.Context(), Spec{
		Pipeline: fmt.Sprintf("prior.p = { dist = 'uniform', min = 0, max = 1 }\nobserved.summaries = [1]\nstep.reuse = %q",
			path),
	})).last
	if m := r.Parameters.Values[0]; r.Surrogate.Reused != 3000 || math.Abs(m.Mean-0.5) > 0.02 ||
		math.Abs(m.SD-math.Sqrt(0.05)) > 0.02 {
		t.Errorf("%+v from %+v", m, r.Surrogate)
	}
}

func TestDataThatTheModelCannotMakeAreWarnedOf(t *testing.T) {
	for _, observed := range []string{"[0, 12, 1]", "[0, 0, 2]"} {
		r := problem{pipeline: "prior.a = { dist = 'normal', mean = 0, sd = 1 }\nobserved.summaries = " + observed,
			simulate: func(x []float64, rng *rand.Rand) []float64 {
				return []float64{x[0] + 0.3*rng.NormFloat64(), x[0] + rng.NormFloat64(), 1}
			}}.fit(t, "simulations = 300", "")
		if !strings.Contains(strings.Join(r.Warnings, ""), "does not reproduce the data") {
			t.Errorf("%s has the warnings %q", observed, r.Warnings)
		}
	}
}

// The walk's stages cost 1, 20 and 0.2, so what was spent can be worked out from where the draws stopped.
func TestSimulationsAreASizeForEveryMethod(t *testing.T) {
	for _, method := range methods {
		for _, stopping := range []string{"off", "auto"} {
			o := fit(t, toy.Walk, walkStep+"epsilon = 0.25\nsimulations = 6000", 1, "step.main.method="+method,
				"step.main.stopping.tuning="+stopping)
			stopped := o.Counts.StoppedAt
			spent := (float64(stopped[1]) + 21*float64(o.Draws-stopped[0]-stopped[1]) +
				0.2*float64(o.Completed+o.Counts.Copies)) / 21.2
			most := 6001.0
			if o.Counts.Copies > 0 { // the last draw may be split
				most += 12
			}
			if o.EndedBy != "simulations" || o.Simulations <= 5999 || o.Simulations > most || math.Abs(spent-6000) > 15 ||
				stopping == "auto" && stopped[1] == 0 {
				t.Errorf("%s with stopping %s: %d draws, %g simulations counted and %g spent", method, stopping, o.Draws,
					o.Simulations, spent)
			}
		}
	}
}

func TestAutoPrefersABCWhereItCanBeExact(t *testing.T) {
	o := fit(t, toy.Walk, walkStep+"simulations = 40_000", 1)
	exact := toy.WalkAnswer(0, 2, 2, 0)
	if m := o.first(); o.Method != "smc" || math.Abs(m.Mean-exact.Mean) > 4*m.MeanSE || math.Abs(m.SD/exact.SD-1) > 0.05 ||
		o.ESS < 1000 {
		t.Errorf("%+v", o.Summary)
	}
	for simulations, method := range map[int]string{1000: "importance", 20_000: "smc"} {
		o = fit(t, withLikelihood, fmt.Sprint(walkStep, "simulations = ", simulations), 1)
		if evidence, mean := o.errors(exact); o.Method != method || math.Abs(evidence) > 4 || math.Abs(mean) > 4 {
			t.Errorf("%+v", o.Summary)
		}
	}
}

// Of three readings the second is missing and the third ignored. The exact posterior is N(0.5, 1/2).
func TestEveryMethodLeavesOutMissingAndIgnoredValues(t *testing.T) {
	const data = "prior.mu = { dist = 'normal', mean = 0, sd = 1 }\nobserved = { summaries = [1, nan, 50], ignore = " +
		"'y3' }\ndistance.scale = 'mad'\n[[step]]\n"
	for _, step := range []string{
		"simulations = 1000", "ess = 1500\nepsilon = 0.5\nadjust = 'linear'", "ess = 1500\nepsilon = 0.1\nmethod = 'smc'",
		"ess = 1500\nepsilon = 0.1\nmethod = 'mcmc'",
	} {
		o := outcome{must(Fit(t.Context(), Spec{Pipeline: data + step, Simulator: func() pluginapi.Simulator {
			return &pluginapi.Model{CountsWork: true, Simulate: func(s *pluginapi.Simulation) ([]float64, error) {
				return []float64{s.Parameters[0] + s.Rand.NormFloat64(), math.NaN(), s.Parameters[0]}, nil
			}}
		}})).last}
		if m := o.first(); math.Abs(m.Mean-0.5) > 0.08 || math.Abs(m.SD-math.Sqrt(0.5)) > 0.06 || len(o.Warnings) > 0 {
			t.Errorf("%q gives %+v and %q", step, m, o.Warnings)
		}
	}
}
