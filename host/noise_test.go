package host

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// growth has the outputs 0.1·e^(a·t) at the times 0, 1 and 2. Only the noise may use s.
func growth(data []float64, noise string, density func(y, output, s float64) float64) problem {
	outputs := func(x []float64, _ *rand.Rand) []float64 {
		return []float64{0.1, 0.1 * math.Exp(x[0]), 0.1 * math.Exp(2*x[0])}
	}
	return problem{
		fmt.Sprintf("prior.a = { dist = 'uniform', min = 0, max = 1.1 }\nprior.s = { dist = 'uniform', min = 0.1, max = 1 "+
			"}\nobserved.summaries = %s\nobserved.noise = { %s }",
			strings.ReplaceAll(fmt.Sprint(data), " ", ", "), noise),
		[]string{"a"}, outputs,
		func(rng *rand.Rand) []float64 { return []float64{1.1 * rng.Float64(), 0.1 + 0.9*rng.Float64()} },
		func(x []float64) float64 {
			product := 1.0
			for k, output := range outputs(x, nil) {
				product *= density(data[k], output, x[1])
			}
			return product
		},
	}
}

func TestEachNoiseGivesItsExactPosterior(t *testing.T) {
	counts := growth([]float64{0, 1, 3}, "dist = 'poisson'", func(y, mean, _ float64) float64 {
		return distuv.Poisson{Lambda: mean}.Prob(y)
	})
	binomial := growth([]float64{1, 6, 8}, "dist = 'binomial', trials = 20", func(y, p, _ float64) float64 {
		return distuv.Binomial{N: 20, P: p}.Prob(y)
	})
	counts.takes, binomial.takes = nil, nil
	flags := map[string][]string{"poisson": {"bounds"}} // no mean in the prior is near its 3
	for name, p := range map[string]problem{
		"normal": growth([]float64{0.2, 0.1, 0.5}, "dist = 'normal', sd = 's / 3'", func(y, mean, s float64) float64 {
			return normal(mean, s/3)(y)
		}),
		"lognormal": growth([]float64{0.12, 0.15, 0.5}, "dist = 'lognormal', sdlog = 's'",
			func(y, median, s float64) float64 {
				return distuv.LogNormal{Mu: math.Log(median), Sigma: s}.Prob(y)
			}),
		"student": growth([]float64{0.9, 0.2, 0.5}, "dist = 'student', sd = 0.1, df = '5 * s'",
			func(y, mean, s float64) float64 {
				return distuv.StudentsT{Mu: mean, Sigma: 0.1, Nu: 5 * s}.Prob(y)
			}),
		"negbinomial": growth([]float64{0, 1, 3}, "dist = 'negbinomial', size = '4 * s'", func(y, mean, s float64) float64 {
			p := 4 * s / (4*s + mean)
			return combin.GeneralizedBinomial(y+4*s, y) * 4 * s / (y + 4*s) * math.Pow(p, 4*s) * math.Pow(1-p, y)
		}),
		"poisson": counts, "binomial": binomial,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p.checkFlagged(t, 0.1, flags[name], bySMC, bySurrogate)
		})
	}
}

// The model's own error is common to both outputs. With the small one an emulator serves, and with the large one not.
func TestNoiseOnARandomModel(t *testing.T) {
	for _, own := range []float64{0.12, 1} {
		t.Run(fmt.Sprint(own), func(t *testing.T) {
			t.Parallel()
			problem{
				`prior.a = { dist = "normal", mean = 0, sd = 2 }
prior.s = { dist = "uniform", min = 0.2, max = 0.8 }
observed = { summaries = [1, nan, 1.3], noise = { dist = "normal", sd = "s" } }`, nil,
				func(x []float64, rng *rand.Rand) []float64 {
					level := x[0] + own*rng.NormFloat64()
					return []float64{level, math.NaN(), level}
				},
				func(rng *rand.Rand) []float64 { return []float64{2 * rng.NormFloat64(), 0.2 + 0.6*rng.Float64()} },
				func(x []float64) float64 {
					return normal(x[0], math.Hypot(own, x[1]/math.Sqrt2))(1.15) * normal(0, math.Sqrt2*x[1])(0.3)
				},
			}.check(t, 0.2, bySMC, "simulations = 1000", "method = 'mcmc'\ness = 1000")
		})
	}
}

// Under flat priors on the mean and on the log of the sd, (n − 1)·s²/σ² has a chi-squared distribution.
func TestTwentyNormalValuesGiveTheExactIntervalOfTheirSD(t *testing.T) {
	t.Parallel()
	data, rng := make([]float64, 20), rand.New(rand.NewPCG(1, 2))
	for i := range data {
		data[i] = 10 + 3*rng.NormFloat64()
	}
	p := problem{
		pipeline: `prior.mean = { dist = "uniform", min = -100, max = 100 }
prior.sigma = { dist = "loguniform", min = 0.01, max = 100 }
observed.noise = { dist = "normal", sd = "sigma" }
observed.summaries = ` + strings.ReplaceAll(fmt.Sprint(data), " ", ", "),
		simulate: func(x []float64, _ *rand.Rand) []float64 { return slices.Repeat(x, 20) },
	}
	end := func(share float64) float64 {
		return math.Sqrt(19 * stat.Variance(data, nil) / distuv.ChiSquared{K: 19}.Quantile(share))
	}
	for _, step := range []string{"simulations = 200", bySMC} {
		r := p.fit(t, step, "")
		t.Logf("%+v; exactly %.3f to %.3f", r.Parameters.Values[1], end(0.975), end(0.025))
		if m := r.Parameters.Values[1]; math.Abs(m.Q025/end(0.975)-1) > 0.02 || math.Abs(m.Q975/end(0.025)-1) > 0.035 ||
			len(r.Warnings) > 0 {
			t.Errorf("%q gives %+v and %q", step, m, r.Warnings)
		}
	}
}

func TestAutoTellsOfADeterministicModel(t *testing.T) {
	t.Parallel()
	for _, step := range []string{"simulations = 100", "simulations = 25_000"} {
		for deterministic, simulate := range map[bool]func([]float64, *rand.Rand) []float64{
			true:  func(x []float64, _ *rand.Rand) []float64 { return []float64{math.Sin(40 * x[0])} },
			false: func(x []float64, rng *rand.Rand) []float64 { return []float64{math.Floor(x[0] + 0.01*rng.Float64())} },
		} {
			r := problem{pipeline: "prior.a = { dist = 'uniform', min = 0, max = 3 }\nobserved.summaries = [1]",
				simulate: simulate}.fit(t, step, "")
			if strings.Contains(strings.Join(r.Warnings, ""), "is deterministic") != deterministic {
				t.Errorf("%s by %s has the warnings %q", step, r.Method, r.Warnings)
			}
		}
	}
}

// Simulations made without noise, or with another, serve as they are. A new parameter needs reuse.
func TestNoiseIsAddedToStoredSimulations(t *testing.T) {
	t.Parallel()
	p := growth([]float64{0.2, 0.1, 0.5}, "dist = 'normal', sd = 's / 3'", func(y, mean, s float64) float64 {
		return normal(mean, s/3)(y)
	})
	want, _ := p.exact()
	earlier, folder := p, t.TempDir()
	earlier.pipeline = "prior.a = { dist = 'uniform', min = 0, max = 1.1 }\nobserved.summaries = [0.2, 0.1, 0.5]"
	earlier.fit(t, "method = 'importance'\nsimulations = 200\naccept = 20\nstopping.tuning = 'off'", folder)
	p.check(t, 0.1, fmt.Sprintf("simulations = 10\nreuse = %q", folder))

	earlier.pipeline, folder = strings.Replace(p.pipeline, "s / 3", "s", 1), t.TempDir()
	const step = "method = 'importance'\ndraws = 8000\nstopping.tuning = 'off'"
	earlier.fit(t, step, folder)
	p.simulate = nil
	if moved, _ := core.Moved(want, p.fit(t, step, folder).Parameters.Values); moved > 0.1 {
		t.Errorf("after a change of the noise, the answer is off by %.2f sd", moved)
	}
}
