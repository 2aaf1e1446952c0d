package host

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/long"
	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// A branching process has Poisson offspring with the mean r. It starts from one, and about half of its runs die out.
var generations = []float64{2, 3, 5, 7, 12, 17, 27, 38}

func nextGeneration(t int, x []float64, rng *rand.Rand) []float64 {
	parents := 1.0
	if t > 0 {
		parents = x[len(x)-1]
	}
	return append(x, distuv.Poisson{Lambda: x[0] * parents, Src: rng}.Rand())
}

func branching(n int) func() *toy.Staged {
	return func() *toy.Staged { return toy.Series(n, 1, 1e-3, nextGeneration) }
}

// branchingProblem has the first n generations as its data. Its exact posterior is at the tolerance 0.
func branchingProblem(n int) (source string, exact toy.Answer) {
	source = "prior.r = { dist = 'uniform', min = 0.5, max = 2.5 }\nobserved.summaries = " +
		strings.ReplaceAll(fmt.Sprint(generations[:n]), " ", ", ") + "\n[[step]]\n"
	return source, toy.Integrate(0.5, 2.5, func(float64) float64 { return 0.5 }, func(r float64) float64 {
		likelihood, parents := 1.0, 1.0
		for _, count := range generations[:n] {
			likelihood, parents = likelihood*distuv.Poisson{Lambda: r * parents}.Prob(count), count
		}
		return likelihood
	})
}

// Matching five counts exactly is a rare event, which is reached by splitting at one mark after another.
func TestSplittingAtSeveralPausesLeavesNoBias(t *testing.T) {
	long.Test(t)
	t.Parallel()
	source, exact := branchingProblem(5)
	var evidences, means, evidenceErrors, meanErrors []float64
	several := 0
	for seed := range *seeds {
		o := fit(t, branching(5), source+"draws = 60_000\nepsilon = 0", ownSeed(t, seed))
		e, m := o.errors(exact)
		evidences, means = append(evidences, o.evidence()-exact.Evidence), append(means, o.first().Mean-exact.Mean)
		if evidenceErrors, meanErrors = append(evidenceErrors, e), append(meanErrors, m); len(o.Stopping.Splits) > 1 {
			several++
		}
	}
	if several <= *seeds/2 {
		t.Errorf("only %d runs split at several pauses", several)
	}
	pools := &pools{standardised: map[string][]float64{}}
	pools.check(t, "", "evidence", evidences, evidenceErrors)
	pools.check(t, "", "mean", means, meanErrors)
}

// A run that is all pilot has nothing to learn a rule from, and stops by the distance so far alone.
func TestASeriesIsStoppedFromItsFirstDraw(t *testing.T) {
	t.Parallel()
	source, _ := branchingProblem(8)
	for name, settings := range map[string][]string{
		"a tolerance": {"step.main.epsilon=25"},
		"noise":       {"observed.noise={dist='normal', sd=2}", "step.main.method=importance"},
	} {
		lazy := fit(t, branching(8), source+"draws = 50", 1, settings...)
		plain := fit(t, branching(8), source+"draws = 50\nstopping.tuning = 'off'", 1, settings...)
		if lazy.Stopped < 10 || math.Abs(lazy.first().Mean-plain.first().Mean) > 1e-3 ||
			math.Abs(*lazy.Log-*plain.Log) > 1e-3 {
			t.Errorf("with %s, %d were stopped, and the answer is %+v, not %+v", name, lazy.Stopped, lazy.first(), plain.first())
		}
	}
}

// named is the branching process with pauses of its own. Their statistics are the first summaries or, if hidden, a
// noisy sign of the third generation, from which the surrogate cannot tell why a simulation was stopped.
func named(hidden bool) func() *toy.Staged {
	return func() *toy.Staged {
		grow := func(from, to int) func(x []float64, rng *rand.Rand) []float64 {
			return func(x []float64, rng *rand.Rand) []float64 {
				for t := from; t < to; t++ {
					x = nextGeneration(t, x, rng)
				}
				return x
			}
		}
		first := toy.Stage{Pause: "third", Values: []string{"a", "b", "c"}, Cost: 1e-3, Run: grow(0, 3)}
		if hidden {
			first.Values, first.Run = []string{"sign"}, func(x []float64, rng *rand.Rand) []float64 {
				x = grow(0, 3)(append(x, 0), rng)
				x[1] = math.Log(x[4]+0.3) + 0.3*rng.NormFloat64()
				return x
			}
		}
		rest := func(x []float64, rng *rand.Rand) []float64 {
			return grow(3, 8)(append(x, x[len(x)-3:]...), rng)
		}
		return &toy.Staged{Stages: []toy.Stage{first, {Values: strings.Split("abcdefgh", ""), Cost: 20e-3, Run: rest}}}
	}
}

func TestTheLazySurrogateFindsTheExactPosterior(t *testing.T) {
	long.Test(t)
	source, exact := branchingProblem(8)
	for name, build := range map[string]func() *toy.Staged{"a series": branching(8), "named summaries": named(false)} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var shifts, ratios []float64
			for seed := range 4 {
				o := fit(t, build, source+"simulations = 600\nsamples = 1000", seed)
				shifts, ratios = append(shifts, (o.first().Mean-exact.Mean)/exact.SD), append(ratios, o.first().SD/exact.SD)
				if o.Stopped < 50 || name == "a series" && o.Counts.Copies < 50 || math.Abs(o.Simulations-600) > 6 ||
					!strings.Contains(string(o.Rule), "ignorable") {
					t.Errorf("%d were stopped and %d copied, at a cost of %g", o.Stopped, o.Counts.Copies, o.Simulations)
				}
			}
			if rootMeanSquare(shifts) > 0.3 || math.Abs(stat.Mean(ratios, nil)-1) > 0.15 {
				t.Errorf("the means are off by %.2f sd, and the sds by the factors %.2f", shifts, ratios)
			}
		})
	}
}

// A hidden statistic tells which runs will die out. Without the weights, the fit would think survival likely at any r,
// and the evidence would be too high.
func TestTheLazySurrogateWeighsWhatAHiddenStatisticStopped(t *testing.T) {
	long.Test(t)
	t.Parallel()
	source, exact := branchingProblem(8)
	var shifts, logRatios []float64
	for seed := range 4 {
		o := fit(t, named(true), source+"simulations = 1500\nsamples = 1000", seed)
		shifts, logRatios = append(shifts, (o.first().Mean-exact.Mean)/exact.SD),
			append(logRatios, *o.Log-math.Log(exact.Evidence))
		if o.Stopped < 200 || strings.Contains(string(o.Rule), "ignorable") || o.Kernel != core.Learned.String() {
			t.Errorf("%d were stopped, by the rule %s", o.Stopped, o.Rule)
		}
	}
	if rootMeanSquare(shifts) > 0.3 || math.Abs(stat.Mean(logRatios, nil)) > 0.2 {
		t.Errorf("the means are off by %.2f sd, and the log evidences by %.2f", shifts, logRatios)
	}
}

func TestStatisticsThatEqualSummariesGiveABound(t *testing.T) {
	t.Parallel()
	source, _ := branchingProblem(8)
	for hidden, want := range map[bool]bool{false: true, true: false} {
		o := fit(t, named(hidden), source+"draws = 4000\nepsilon = 10", 1)
		if got := strings.Contains(string(o.Rule), `"third.c": 2`) &&
			strings.Contains(string(o.Rule), `"bound"`); got != want {
			t.Errorf("with hidden = %t the rule is %.600s", hidden, o.Rule)
		}
	}
}

func TestALaterStepLearnsFromAnEarlierOneAndNeedsNoPilot(t *testing.T) {
	t.Parallel()
	const next = "[[step]]\nname = 'next'\ndraws = 6000\nepsilon = 0.25\n"
	o := fit(t, toy.Walk, walk+next, 1)
	if evidence, mean := o.errors(walkAnswer); o.Unstopped.Draws > 0 || math.Abs(evidence) > 4 || math.Abs(mean) > 4 {
		t.Errorf("%d draws had no rule, and the errors are %.1f and %.1f", o.Unstopped.Draws, evidence, mean)
	}
}

// hiddenWalk is a random walk, whose last summary is the parameter plus a value that was hidden from the start.
// The posterior is about N(0, 1). With skips, it hands over nothing before its end if that value is low.
func hiddenWalk(skips bool) func() pluginapi.Simulator {
	return func() pluginapi.Simulator {
		if !skips {
			return toy.Series(6, 1, 1e-3, func(t int, x []float64, rng *rand.Rand) []float64 {
				if t == 0 {
					return append(x, rng.NormFloat64(), rng.NormFloat64())
				} else if t < 5 {
					return append(x, x[len(x)-2]+rng.NormFloat64(), x[len(x)-1])
				}
				return append(x, x[0]+x[len(x)-1]+0.1*rng.NormFloat64(), 0)
			})
		}
		return &pluginapi.Model{CountsWork: true, Simulate: func(sim *pluginapi.Simulation) (rest []float64, _ error) {
			hidden, y := sim.Rand.NormFloat64(), 0.0
			for range 5 {
				sim.Work(1e-3)
				if y += sim.Rand.NormFloat64(); hidden < -0.5 {
					rest = append(rest, y)
				} else {
					sim.Emit(y)
				}
			}
			return append(rest, sim.Parameters[0]+hidden+0.1*sim.Rand.NormFloat64()), nil
		}}
	}
}

func TestTheLazySurrogateAllowsForAHiddenState(t *testing.T) {
	const source = "prior.p = { dist = 'uniform', min = -5, max = 5 }\nobserved.summaries = [1, 2, 3, 3.5, 4, " +
		"0]\n[[step]]\nsimulations = 800\nsamples = 1000"
	for name, skips := range map[string]bool{"that copies share": false, "that makes it skip the pauses": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var means, sds []float64
			for seed := range 3 {
				r := must(Fit(t.Context(), Spec{Pipeline: source, Set: []string{fmt.Sprint("seed=", seed)},
					Simulator: hiddenWalk(skips), Workers: 1})).last
				means, sds = append(means, r.Parameters.Values[0].Mean), append(sds, r.Parameters.Values[0].SD)
				if r.Verdict == core.Unreliable || (r.Stopped == 0) != skips {
					t.Errorf("%d were stopped: %q", r.Stopped, r.Warnings)
				}
			}
			if math.Abs(stat.Mean(means, nil)) > 0.15 || math.Abs(stat.Mean(sds, nil)-1) > 0.1 {
				t.Errorf("the means are %.2f, and the sds %.2f", means, sds)
			}
		})
	}
}
