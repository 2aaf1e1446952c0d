package host

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/internal/long"
)

func measured(sd float64, data string) string {
	return fmt.Sprintf("\nobserved = { summaries = %s, noise = { dist = 'normal', sd = %g } }", data, sd)
}

func shares(rng *rand.Rand, alpha ...float64) []float64 {
	return distmv.NewDirichlet(alpha, rng).Rand(nil)
}

var hierarchy = problem{
	`prior.mu = { dist = "normal", mean = 0, sd = 1 }
prior.tau = { dist = "lognormal", meanlog = -0.5, sdlog = 0.4 }
prior.u = { dist = "normal", mean = "mu", sd = "tau", size = 3 }
prior.spread = { formula = "sqrt(mean((u - mu)^2))" }` + measured(0.6, "[1, 0, 2]"), []string{"u"}, identity,
	func(rng *rand.Rand) []float64 {
		mu, tau, z := rng.NormFloat64(), math.Exp(0.4*rng.NormFloat64()-0.5),
			[]float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
		return []float64{mu, tau, mu + tau*z[0], mu + tau*z[1], mu + tau*z[2], tau * floats.Norm(z, 2) / math.Sqrt(3)}
	}, readings(2, 0.6, 1, 0, 2),
}

var simplex = problem{
	"prior.p = { dist = 'dirichlet', alpha = [0.5, 1, 2] }" + measured(0.15, "[0.1, 0.6, 0.2]"), nil, identity,
	func(rng *rand.Rand) []float64 { return shares(rng, 0.5, 1, 2) }, readings(0, 0.15, 0.1, 0.6, 0.2),
}

func TestEachPriorGivesItsExactPosterior(t *testing.T) {
	long.Test(t)
	for name, p := range map[string]problem{
		"a hierarchy": hierarchy, "dirichlet": simplex,
		"a vector with a list, and a vector derived from it": {
			"prior.z = { dist = 'normal', mean = [0, 1], sd = 1 }\nprior.s = { dist = 'uniform', min = 1, max = 2 }\nprior.v " +
				"= { formula = 's * z' }" + measured(0.5, "[1, 3]"),
			[]string{"v"}, identity,
			func(rng *rand.Rand) []float64 {
				a, b, s := rng.NormFloat64(), 1+rng.NormFloat64(), 1+rng.Float64()
				return []float64{a, b, s, s * a, s * b}
			}, readings(3, 0.5, 1, 3),
		},
		"formulas for a bound, for an integer's and for weights": {
			`prior.k = { dist = "uniform", min = 0, max = 1 }
prior.x = { dist = "uniform", min = 0, max = "3 * k" }
prior.n = { dist = "integer", min = 0, max = "ceil(3 * k)" }
prior.c = { dist = "choice", values = [0, 1], weights = ["1 - k", "k"] }` + measured(0.5, "[0.5, 2, 0]"), []string{"x", "n", "c"}, identity,
			func(rng *rand.Rand) []float64 {
				k := rng.Float64()
				return []float64{k, 3 * k * rng.Float64(), float64(rng.IntN(int(3*k) + 2)), math.Floor(k + rng.Float64())}
			}, readings(1, 0.5, 0.5, 2, 0),
		},
		"dirichlet with a formula": {
			"prior.a = { dist = 'uniform', min = 0.5, max = 5 }\nprior.p = { dist = 'dirichlet', alpha = 'a', size = 3 }" +
				measured(0.1, "[0.1, 0.8, 0.1]"), []string{"p"}, identity,
			func(rng *rand.Rand) []float64 {
				a := 0.5 + 4.5*rng.Float64()
				return append([]float64{a}, shares(rng, a, a, a)...)
			}, readings(1, 0.1, 0.1, 0.8, 0.1),
		},
		"mvnormal": {
			"prior.r = { dist = 'uniform', min = 0, max = 0.9 }\nprior.z = { dist = 'mvnormal', mean = [1, 'r'], cov = [[1, " +
				"'2 * r'], ['2 * r', 4]] }" + measured(0.7, "[2, -1]"), []string{"z"}, identity,
			func(rng *rand.Rand) []float64 {
				r, u, v := 0.9*rng.Float64(), rng.NormFloat64(), rng.NormFloat64()
				return []float64{r, 1 + u, r + 2*(r*u+math.Sqrt(1-r*r)*v)}
			}, readings(1, 0.7, 2, -1),
		},
		"student, cauchy and triangular": {
			`prior.a = { dist = "student", df = 2, mean = 1, sd = 0.5 }
prior.b = { dist = "cauchy", location = 0, scale = 2 }
prior.c = { dist = "cauchy", location = 0, scale = 1, min = 0 }
prior.d = { dist = "triangular", min = 0, mode = 1, max = 4 }` + measured(1, "[3, -4, 1, 3]"), nil, identity,
			func(rng *rand.Rand) []float64 {
				cauchy := func() float64 { return math.Tan(math.Pi * (rng.Float64() - 0.5)) }
				u, v := rng.Float64(), rng.Float64()
				return []float64{1 + 0.5*rng.NormFloat64()/math.Sqrt(rng.ExpFloat64()), 2 * cauchy(), math.Abs(cauchy()),
					3*min(u, v) + max(u, v)}
			}, readings(0, 1, 3, -4, 1, 3),
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p.check(t, 0.12, bySMC, bySurrogate)
		})
	}
}

func TestEveryMethodServesDependentPriors(t *testing.T) {
	t.Parallel()
	simplex.check(t, 0.15, "method = 'mcmc'\ness = 1000", "method = 'importance'\ness = 2000")
	hierarchy.check(t, 0.15, "method = 'mcmc'\ness = 1000",
		"method = 'importance'\ness = 1500\nproposal.given.mu = { dist = 'normal', mean = 0.7, sd = 0.8 }",
		"name = 'pilot'\nmethod = 'importance'\ndraws = 2000\n[[step]]\nmethod = 'importance'\ness = "+
			"1500\nproposal.from = 'pilot'")
	// The model makes its own errors, so that the likelihood has to be learned.
	random := hierarchy
	random.pipeline = strings.Replace(random.pipeline, ", noise = { dist = 'normal', sd = 0.6 }", "", 1)
	random.simulate = func(x []float64, rng *rand.Rand) []float64 {
		return []float64{x[0] + 0.6*rng.NormFloat64(), x[1] + 0.6*rng.NormFloat64(), x[2] + 0.6*rng.NormFloat64()}
	}
	random.check(t, 0.2, "simulations = 1000")
}

// Much of these priors lies nearer to an edge than a float can tell, and so does some of the first posterior.
func TestSMCTakesVaguePriors(t *testing.T) {
	t.Parallel()
	law := distuv.Gamma{Alpha: 0.001, Beta: 0.001}
	problem{
		"prior.a = { dist = 'gamma', shape = 0.001, rate = 0.001 }" + measured(0.3, "[1.2]"), nil, identity,
		// For precision, half the draws stand for all below 0.001, and half are uniform above it.
		func(rng *rand.Rand) []float64 { return []float64{float64(rng.IntN(2)) * (0.001 + 3*rng.Float64())} },
		func(x []float64) float64 {
			if x[0] == 0 {
				return 2 * law.CDF(0.001) * normal(0, 0.3)(1.2)
			}
			return 6 * law.Prob(x[0]) * normal(x[0], 0.3)(1.2)
		},
	}.check(t, 0.12, bySMC)
	problem{
		"prior.a = { dist = 'beta', a = 0.2, b = 0.05 }" + measured(0.3, "[0.6]"), nil, identity,
		func(rng *rand.Rand) []float64 { return shares(rng, 0.2, 0.05)[:1] }, readings(0, 0.3, 0.6),
	}.check(t, 0.12, bySMC)
}

// Fitting two sets of data in turn must give what fitting both at once does.
func TestAnEarlierPosteriorIsAPrior(t *testing.T) {
	long.Test(t)
	t.Parallel()
	both := problem{
		`constraints = ["a > -2.5"]
prior.a = { dist = "normal", mean = 0.5, sd = 2 }
prior.n = { dist = "integer", min = 0, max = 9 }
prior.c = { dist = "choice", values = [0, 2.5] }
prior.p = { dist = "dirichlet", alpha = [2, 2, 2] }
prior.sum = { formula = "a + n" }` + measured(0.7, "[4, 6, 1]"), nil,
		func(x []float64, _ *rand.Rand) []float64 { return []float64{x[0] * x[0], x[0] + x[1], x[2] * 2 * x[3]} },
		func(rng *rand.Rand) []float64 {
			a, n := math.Inf(-1), float64(rng.IntN(10))
			for a <= -2.5 {
				a = 0.5 + 2*rng.NormFloat64()
			}
			return slices.Concat([]float64{a, n, 2.5 * float64(rng.IntN(2))}, shares(rng, 2, 2, 2), []float64{a + n})
		}, nil,
	}
	folder := filepath.Join(t.TempDir(), "old")
	old := both.fit(t, "method = 'smc'\ness = 6000", folder)
	if err := files.WriteStep(folder, old); err != nil {
		t.Fatal(err)
	}
	next := problem{
		draw: both.draw, simulate: func(x []float64, _ *rand.Rand) []float64 { return []float64{x[1], 4 * x[5]} },
	}
	for _, name := range []string{"a", "n", "c", "p", "sum"} {
		next.pipeline += fmt.Sprintf("prior.%s = { dist = 'posterior', run = %q }\n", name, folder)
	}
	next.pipeline += measured(1, "[6, 2]")
	next.takes = []string{"a", "n", "c", "p", "sum"}
	next.likelihood = func(x []float64) float64 {
		return readings(0, 0.7, 4, 6, 1)(both.simulate(x, nil)) / *old.Value * readings(0, 1, 6, 2)(next.simulate(x, nil))
	}
	next.check(t, 0.15, bySMC, bySurrogate)
}
