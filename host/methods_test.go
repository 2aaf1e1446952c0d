package host

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/internal/long"
	"github.com/lazyabcd/lazyabcd/internal/toy"
)

var methods = []string{"importance", "smc", "mcmc"}

const walkStep = "prior.mu = { dist = 'normal', mean = 0, sd = 2 }\nobserved.summaries = [2]\n[[step]]\n"

func withLikelihood() *toy.Staged { return toy.WalkWithLikelihood(2, farDown) }

func TestCoverageOfMethodsAndKernels(t *testing.T) {
	long.Test(t)
	pools := newPools(t)
	gaussian, adjusted := toy.WalkAnswer(0, 2, 2, 0.2), toy.WalkAnswer(0, 2, 2, 0)
	gaussian.Evidence *= 0.2 * math.Sqrt(2*math.Pi)
	// Everything is normal and linear, so adjustment takes even a wide tolerance to the exact posterior.
	adjusted.Evidence = toy.Integrate(-12, 12, normal(0, 2), toy.WalkLikelihood(2, 2)).Evidence
	for _, c := range []struct {
		name     string
		build    func() *toy.Staged
		settings string
		exact    toy.Answer
	}{
		{"uniform", toy.Walk, "epsilon = 0.25", walkAnswer},
		{"epanechnikov", toy.Walk, "epsilon = 0.3\nkernel = 'epanechnikov'",
			toy.Integrate(-12, 12, normal(0, 2), toy.WalkEpanechnikov(2, 0.3))},
		{"gaussian", toy.Walk, "epsilon = 0.2\nkernel = 'gaussian'", gaussian},
		{"likelihood", withLikelihood, "", toy.WalkAnswer(0, 2, 2, 0)},
		{"adjusted", toy.Walk, "epsilon = 2\nadjust = 'linear'", adjusted},
	} {
		for _, method := range methods {
			t.Run(method+" "+c.name, func(t *testing.T) {
				t.Parallel()
				var evidences, means, evidenceErrors, meanErrors, spreads []float64
				lazy := 0
				for seed := range *seeds {
					o := fit(t, c.build, walkStep+"ess = 400\n"+c.settings, ownSeed(t, seed), "step.main.method="+method)
					e, m := o.errors(c.exact)
					evidences, means = append(evidences, o.evidence()-c.exact.Evidence), append(means, o.first().Mean-c.exact.Mean)
					evidenceErrors, meanErrors, spreads = append(evidenceErrors, e), append(meanErrors, m),
						append(spreads, o.first().SD/c.exact.SD)
					if len(o.Stopping.GoesBy.Names) > 0 {
						lazy++
					}
					if (o.Chains != nil) != (method == "mcmc") || o.ESS < 399.9 {
						t.Fatalf("seed %d: %+v", seed, o.Summary)
					}
				}
				pools.check(t, method, "evidence", evidences, evidenceErrors)
				pools.check(t, method, "mean", means, meanErrors)
				if mean, sd := stat.MeanStdDev(spreads, nil); math.Abs(mean-1) > 0.005+4*sd/math.Sqrt(float64(*seeds)) {
					t.Errorf("the sd is %.3f times the exact one", mean)
				}
				if lazy <= *seeds/2 && c.name != "adjusted" {
					t.Errorf("only %d runs ended with a rule that stops", lazy)
				}
			})
		}
	}
}

// mass returns the posterior probability of an event, with its standard error.
func (o outcome) mass(event func(parameters []float64) bool) (mass, se float64) {
	sample := o.Sample
	weights, inside, row := sample.Weight, make([]float64, sample.Len()), make([]float64, len(sample.Parameters))
	for i := range weights {
		for j := range row {
			row[j] = sample.Parameters[j][i]
		}
		if event(row) {
			mass, inside[i] = mass+weights[i], 1
		}
	}
	for i := range inside {
		inside[i] = weights[i] * (inside[i] - mass)
	}
	return mass, sample.Error(inside)
}

func TestLearnedProposalsOnAwkwardPosteriors(t *testing.T) {
	long.Test(t)
	pools := newPools(t)
	const sd, epsilon = 0.1 * math.Sqrt2, 0.03
	// The modes are at −1.2 and 1.8, where the prior is six times lower.
	parabola := func(p []float64) float64 { return 4 * (p[0] - 0.3) * (p[0] - 0.3) }
	ridge := func(p []float64) float64 { return p[0] * p[1] }
	sum := func(p []float64) float64 { return p[0] + p[1] + p[2] }
	grid := func(low, high float64, n int, density func(float64) float64) (nodes [][2]float64) {
		for i := range n {
			x := low + (high-low)*(float64(i)+0.5)/float64(n)
			nodes = append(nodes, [2]float64{x, density(x) * (high - low) / float64(n)})
		}
		return nodes
	}
	flat := func(height float64) func(float64) float64 { return func(float64) float64 { return height } }
	const unit = "{ dist = 'uniform', min = 0, max = 1 }"
	for _, c := range []struct {
		name, prior string
		hidden      func([]float64) float64
		observed    float64
		// nodes has each parameter's values with their prior chances.
		nodes          [][][2]float64
		allowed, event func([]float64) bool
	}{
		{"two modes", "prior.a = { dist = 'normal', mean = -0.3, sd = 1 }", parabola, 9,
			[][][2]float64{grid(-4, 4, 8000, normal(-0.3, 1))}, nil, func(p []float64) bool { return p[0] > 0.3 }},
		{"an integer on a ridge", "prior.n = { dist = 'integer', min = 1, max = 40 }\nprior.p = { dist = 'beta', a " +
			"= 2, b = 2 }", ridge, 6,
			[][][2]float64{grid(0.5, 40.5, 40, flat(1.0/40)), grid(0, 1, 4000, distuv.Beta{Alpha: 2, Beta: 2}.Prob)}, nil,
			func(p []float64) bool { return p[0] <= 10 }},
		{"a constraint and a choice", "constraints = ['a < b']\nprior.a = " + unit + "\nprior.b = " + unit +
			"\nprior.c = { dist = 'choice', values = [0, 0.5, 9], weights = [3, 1, 1] }", sum, 1.9,
			[][][2]float64{grid(0, 1, 601, flat(1)), grid(0, 1, 600, flat(1)), {{0, 0.6}, {0.5, 0.2}, {9, 0.2}}},
			func(p []float64) bool { return p[0] < p[1] }, func(p []float64) bool { return p[2] == 0 }},
	} {
		var allowed, evidence, mass float64
		var integrate func(p []float64, chance float64)
		integrate = func(p []float64, chance float64) {
			if len(p) < len(c.nodes) {
				for _, node := range c.nodes[len(p)] {
					integrate(append(p, node[0]), chance*node[1])
				}
			} else if c.allowed == nil || c.allowed(p) {
				joint := chance * toy.Within(c.observed, epsilon, c.hidden(p), sd)
				if allowed, evidence = allowed+chance, evidence+joint; c.event(p) {
					mass += joint
				}
			}
		}
		integrate(nil, 1)
		for _, method := range methods[1:] {
			t.Run(method+" "+c.name, func(t *testing.T) {
				t.Parallel()
				source := fmt.Sprintf("%s\nobserved.summaries = [%g]\n[[step]]\ness = 400\nepsilon = %g\nmethod = '%s'\n", c.prior,
					c.observed, epsilon, method)
				var evidences, masses, evidenceErrors, massErrors []float64
				for seed := range *seeds {
					o := fit(t, twoStages(c.hidden, 0.1, 0.1, 10e-3, plainly), source, ownSeed(t, seed))
					got, se := o.mass(c.event)
					masses, massErrors = append(masses, got-mass/evidence), append(massErrors, (got-mass/evidence)/se)
					evidences, evidenceErrors = append(evidences, *o.Value-evidence/allowed),
						append(evidenceErrors, (*o.Value-evidence/allowed) / *o.SE)
					if outside, _ := o.mass(func(p []float64) bool { return c.allowed != nil && !c.allowed(p) }); outside > 0 {
						t.Fatal("a draw breaks the constraint")
					}
				}
				t.Logf("the exact mass is %.3f", mass/evidence)
				pools.check(t, "", "evidence", evidences, evidenceErrors)
				pools.check(t, "", "mass", masses, massErrors)
			})
		}
	}
}

func oneStage(result func(x []float64, rng *rand.Rand) float64) func() *toy.Staged {
	return func() *toy.Staged {
		return &toy.Staged{Stages: []toy.Stage{{Values: []string{"y"}, Cost: 1e-6,
			Run: func(x []float64, rng *rand.Rand) []float64 {
				return append(x, result(x, rng))
			}}}}
	}
}

func TestAToleranceOutOfReachEndsTheStep(t *testing.T) {
	long.Test(t)
	for name, c := range map[string]struct {
		result  func(x []float64, rng *rand.Rand) float64
		epsilon string
		why     string
	}{
		"a floor": {func(x []float64, rng *rand.Rand) float64 {
			return 3 + math.Abs(x[0]+rng.NormFloat64())
		}, "0.5", "level off at about 1"},
		"a floor with no noise": {func(x []float64, _ *rand.Rand) float64 {
			return 3 + x[0]*x[0]
		}, "0.5", "level off at about 1"},
		"counts that skip it": {func(x []float64, rng *rand.Rand) float64 {
			return 1 + 2*math.Round(x[0]+rng.NormFloat64())
		}, "0", "level off at about 1"},
		"a match to the bit": {func(x []float64, rng *rand.Rand) float64 {
			return x[0] + rng.NormFloat64()
		}, "0", "one in a billion"},
		"far too tight": {func(x []float64, rng *rand.Rand) float64 {
			return x[0] + rng.NormFloat64()
		}, "1e-12", "one in a billion"},
		"never finite": {func([]float64, *rand.Rand) float64 { return math.Inf(1) }, "1", "finite distance"},
	} {
		for _, method := range append(slices.Clone(methods), "listed") {
			settings := fmt.Sprintf("ess = 200\nmethod = '%s'\nepsilon = %s", method, c.epsilon)
			if method == "listed" {
				settings = fmt.Sprintf("ess = 200\nmethod = 'smc'\nepsilon = [4, %s]", c.epsilon)
			}
			o := fit(t, oneStage(c.result), walkStep+settings, 1)
			if warnings := strings.Join(o.Warnings, "\n"); o.EndedBy != "unreachable" || o.Draws > 1e6 ||
				!strings.Contains(warnings, c.why) {
				t.Errorf("%s, %s: ended by %s after %d draws: %s", name, method, o.EndedBy, o.Draws, warnings)
			}
			if method != "importance" && name != "never finite" && o.ESS < 50 {
				t.Errorf("%s, %s: the best result so far has an ESS of %.0f", name, method, o.ESS)
			}
		}
	}
}

func TestSMCDoesNotGiveUpWhileItGains(t *testing.T) {
	o := fit(t, oneStage(func(x []float64, rng *rand.Rand) float64 { return x[0] + 1e-11*rng.NormFloat64() }),
		walkStep+"ess = 30_000\nmethod = 'smc'\nepsilon = 1e-12", 1)
	exact := toy.Answer{Evidence: 2e-12 * normal(0, 2)(2), Mean: 2}
	if evidence, mean := o.errors(exact); o.EndedBy != "ess" || !(math.Abs(evidence) < 4 && math.Abs(mean) < 4) {
		t.Errorf("ended by %s; off by %.1f and %.1f standard errors", o.EndedBy, evidence, mean)
	}
}

func TestSMCSizesItsGenerationsToItsDraws(t *testing.T) {
	long.Test(t)
	for _, settings := range []string{"", "ess = 500", "epsilon = 1e-5", "kernel = 'gaussian'"} {
		for draws := 1500; draws < 6000; draws += 700 {
			o := fit(t, toy.Walk, fmt.Sprintf("%smethod = 'smc'\ndraws = %d\n%s", walkStep, draws, settings), 1)
			if last := o.Generations[len(o.Generations)-1]; last.Unused && last.Draws > o.Draws/10 ||
				!last.Unused && last.Epsilon != *o.Epsilon {
				t.Errorf("%s, %d draws: the result is at %g, of %v", settings, draws, *o.Epsilon, o.Generations)
			}
			exact := toy.Integrate(-12, 12, normal(0, 2), toy.WalkLikelihood(2, *o.Epsilon))
			if evidence, mean := o.errors(exact); o.Kernel == "uniform" && !(math.Abs(evidence) < 4 && math.Abs(mean) < 4) {
				t.Errorf("%s, %d draws: off by %.1f and %.1f standard errors", settings, draws, evidence, mean)
			}
			open := !strings.Contains(settings, "epsilon")
			if warned := strings.Contains(strings.Join(o.Warnings, ""), "last whole generation"); warned == open ||
				settings == "ess = 500" && o.ESS < 500 {
				t.Errorf("%s, %d draws: an ESS of %.0f, and %q", settings, draws, o.ESS, o.Warnings)
			}
		}
	}
}

// Unweighted, this rule would halve the scale, and this proposal would double it.
func TestTheScaleIsThatOfThePriorWhateverIsStopped(t *testing.T) {
	want := 0.67449 * math.Sqrt(4+0.75)
	for _, settings := range []string{
		"",
		"method = 'smc'",
		"stopping = { tuning = 'manual', alpha = { start = 'abs(mu) > 1 ? 0.2 : 1' } }",
		"proposal.given.mu = { dist = 'normal', mean = 0, sd = 5 }\nstopping.tuning = 'off'",
	} {
		var scales []float64
		for seed := 1; seed <= 12; seed++ {
			o := fit(t, toy.Walk, "distance.scale = 'mad'\n"+walkStep+"draws = 4000\nepsilon = 0.2\n"+settings, seed)
			scales = append(scales, o.Scale[0])
			exact := toy.Integrate(-12, 12, normal(0, 2), toy.WalkLikelihood(2, 0.2*o.Scale[0]))
			if evidence, mean := o.errors(exact); !(math.Abs(evidence) < 4 && math.Abs(mean) < 4) {
				t.Errorf("%s, seed %d: off by %.1f and %.1f standard errors", settings, seed, evidence, mean)
			}
		}
		if mean, sd := stat.MeanStdDev(scales, nil); math.Abs(mean-want) > 4*sd/math.Sqrt(12) || sd > 0.15*want {
			t.Errorf("%s: the scales are %.2f, but should be %.2f", settings, scales, want)
		}
	}
}

// Every distance is a half or more, and many tie. The exact means are for the draws at a half.
func TestSmoothKernelsWhereDistancesTie(t *testing.T) {
	rounded := oneStage(func(x []float64, rng *rand.Rand) float64 { return math.Round(x[0] + rng.NormFloat64()) })
	exact := toy.Integrate(-9, 9, normal(0, 1), func(mu float64) float64 { return toy.Within(2.5, 1, mu, 1) })
	for _, settings := range []string{
		"method = 'smc'\nkernel = 'gaussian'",
		"method = 'smc'\nkernel = 'epanechnikov'\nepsilon = 0.1",
		"kernel = 'epanechnikov'\naccept = 200",
		"kernel = 'gaussian'\nepsilon = 1e-5\nproposal.given.p0 = { dist = 'normal', mean = 2, sd = 2 }",
	} {
		o := fit(t, rounded, standardNormals(1)+"observed.summaries = [2.5]\n[[step]]\ndraws = 30_000\n"+settings, 1)
		if o.ESS < 200 || math.Abs(o.first().Mean-exact.Mean) > 4*o.first().MeanSE {
			t.Errorf("%s: %+v", settings, o.Summary)
		}
	}
	if o := fit(t, rounded, standardNormals(1)+"observed.summaries = [2.5]\n[[step]]\ndraws = 3000\nkernel = "+
		"'gaussian'\nepsilon = 1e-9", 1); o.Accepted > 0 {
		t.Error("weights that rounding has made equal were used")
	}
}

func TestARareMatchIsWaitedFor(t *testing.T) {
	rare := oneStage(func(_ []float64, rng *rand.Rand) float64 { return 2 + math.Ceil(rng.Float64()-2e-5) })
	if o := fit(t, rare, walkStep+"ess = 10\nepsilon = 0", 3); o.EndedBy != "ess" {
		t.Error(o.Warnings)
	}
}

func TestChainsReplaceTheirWarmUpOnlyWhenTheyAreBetter(t *testing.T) {
	const source = walkStep + "method = 'mcmc'\nchains = 100\nepsilon = 0.25\n"
	warmUp := int64(0)
	for _, g := range fit(t, toy.Walk, source+"ess = 200", 1).Generations {
		warmUp += g.Draws
	}
	o := fit(t, toy.Walk, source+fmt.Sprint("draws = ", warmUp+150), 1)
	if evidence, mean := o.errors(walkAnswer); o.Chains != nil || o.ESS < 400 || math.Hypot(evidence, mean) > 4 ||
		!strings.Contains(strings.Join(o.Warnings, ""), "warm-up") {
		t.Errorf("%+v", o.Summary)
	}
}
