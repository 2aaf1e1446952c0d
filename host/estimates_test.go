package host

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/internal/long"
	"github.com/lazyabcd/lazyabcd/internal/toy"
)

// With the prior N(0, 1) and the likelihood N(y | θ, 1), the posterior is N(y/2, ½).
func TestDataFarInThePriorsTail(t *testing.T) {
	const y = 20.0
	logLikelihood := func() *toy.Staged {
		m := oneStage(func(x []float64, _ *rand.Rand) float64 { return distuv.Normal{Mu: x[0], Sigma: 1}.LogProb(y) })()
		m.Likelihood = true
		return m
	}
	const given, kernel = "draws = 2e4\nproposal.given.p0 = { dist = 'normal', mean = 10, sd = 4 }",
		"\nkernel = 'gaussian'\nepsilon = 1"
	for _, step := range []string{given, given + kernel, "method = 'smc'\ness = 500\ndraws = 2e4",
		"method = 'smc'\ness = 500\ndraws = 2e4" + kernel} {
		build, data, evidence := logLikelihood, "", distuv.Normal{Sigma: math.Sqrt2}.LogProb(y)
		if strings.Contains(step, "kernel") {
			build, data, evidence = oneStage(func(x []float64, _ *rand.Rand) float64 { return x[0] }),
				"observed.summaries = [20]\n", evidence+math.Log(2*math.Pi)/2
		}
		o := fit(t, build, standardNormals(1)+data+"[[step]]\n"+step, 1)
		if m := o.first(); o.ESS < 200 || math.Abs(m.Mean-y/2) > 4*m.MeanSE || math.Abs(m.SD-math.Sqrt(0.5)) > 0.08 ||
			math.Abs(*o.Log-evidence) > 4**o.LogSE {
			t.Errorf("%q gives %+v and the log evidence %.2f for %.2f, after %d draws", step, m, *o.Log, evidence, o.Draws)
		}
	}
}

func TestAdjustmentIsRightFarFromABound(t *testing.T) {
	p := problem{
		pipeline: "prior.mu = { dist = 'uniform', min = 0, max = 10 }\nobserved.summaries = [3]", simulate: plusNoise(1),
	}
	m := p.fit(t, "draws = 2e4\nepsilon = 3\nadjust = 'linear'\nstopping.tuning = 'off'", "").Adjusted.Values[0]
	if !floats.EqualApprox([]float64{m.Mean - 3, m.SD, m.Q025, m.Q975 - 4}, []float64{0.004, 0.993, 1.06, 0.96}, 0.1) {
		t.Errorf("%+v", m)
	}
}

func TestAdjustmentKeepsTheSpreadWithManySummaries(t *testing.T) {
	const summaries, repeats = 35, 12
	sd := 0.0
	for seed := range repeats {
		p := problem{
			pipeline: fmt.Sprintf("seed = %d\n%sobserved.summaries = [%s]", seed, standardNormals(1),
				strings.Repeat("0, ", summaries)),
			simulate: func(x []float64, rng *rand.Rand) []float64 {
				return plusNoise(math.Sqrt(summaries))(slices.Repeat(x, summaries), rng)
			},
		}
		sd += p.fit(t, "draws = 2000\naccept = 200\nadjust = 'linear'\nstopping.tuning = 'off'",
			"").Adjusted.Values[0].SD / repeats
	}
	if math.Abs(sd-math.Sqrt(0.5)) > 0.03 {
		t.Errorf("the sd is %.3f", sd)
	}
}

func plusNoise(sd float64) func(x []float64, rng *rand.Rand) []float64 {
	return func(x []float64, rng *rand.Rand) (y []float64) {
		for _, mean := range x {
			y = append(y, mean+sd*rng.NormFloat64())
		}
		return y
	}
}

func TestTheEvidencesErrorIncludesTheScales(t *testing.T) {
	var logs, errors []float64
	for seed := range 40 {
		o := fit(t, toy.Walk, "distance.scale = 'mad'\n"+walkStep+"draws = 6000\nepsilon = 0.8\nstopping.tuning = 'off'",
			seed)
		logs, errors = append(logs, *o.Log), append(errors, *o.LogSE)
	}
	if ratio := stat.StdDev(logs, nil) / stat.Mean(errors, nil); ratio < 0.7 || ratio > 1.3 {
		t.Errorf("the real error is %.2f times the stated one", ratio)
	}
}

// Two priors that differ little accept mostly the same draws, so their Bayes factor is far surer than either evidence.
func TestABayesFactorsErrorAllowsForASharedSeed(t *testing.T) {
	for _, offset := range []int{0, 1000} {
		var logs, errors []float64
		for seed := range 40 {
			const source = walkStep + "draws = 2000\nepsilon = 1\nstopping.tuning = 'off'"
			results := []*core.Result{fit(t, toy.Walk, source, seed).Result,
				fit(t, toy.Walk, source, seed+offset, "prior.mu.mean=-0.1").Result}
			m := must(files.Compare([]string{"a", "b"}, results)).Models
			logs, errors = append(logs, *m[0].Log-*m[1].Log), append(errors, *m[0].LogBayesFactorSE+*m[1].LogBayesFactorSE)
		}
		if ratio := stat.StdDev(logs, nil) / stat.Mean(errors, nil); ratio < 0.7 || ratio > 1.3 {
			t.Errorf("with seeds %d apart, the real error is %.2f times the stated one", offset, ratio)
		}
	}
}

// The data are n readings of a standard normal parameter, with errors of sd 1. They are jointly normal.
func TestASurrogatesEvidenceHasAnHonestError(t *testing.T) {
	long.Test(t)
	t.Parallel()
	for _, data := range [][]float64{{0.8}, {0.9, -0.4, 1.6, 0.2, 2.1, 0.5, -0.7, 1.2}} {
		n, sum := float64(len(data)), floats.Sum(data)
		exact := -(n*math.Log(2*math.Pi) + math.Log(1+n) + floats.Dot(data, data) - sum*sum/(1+n)) / 2
		p := problem{simulate: func(x []float64, rng *rand.Rand) (readings []float64) {
			for range data {
				readings = append(readings, x[0]+rng.NormFloat64())
			}
			return readings
		}}
		var scores []float64
		for seed := range 12 {
			p.pipeline = fmt.Sprintf("seed = %d\n%sobserved.summaries = %s", seed, standardNormals(1),
				strings.ReplaceAll(fmt.Sprint(data), " ", ", "))
			r := p.fit(t, bySurrogate+"\nsamples = 1000", "")
			scores = append(scores, (*r.Log-exact) / *r.LogSE)
		}
		t.Logf("%.2f %.1f", rootMeanSquare(scores), scores)
		if ratio := rootMeanSquare(scores); ratio < 0.3 || ratio > 1.6 {
			t.Errorf("with %g readings, the real error is %.2f times the stated one", n, ratio)
		}
	}
}

func TestABayesFactorIsWarnedOfIfItsEvidencesAreOfDifferentSummaries(t *testing.T) {
	// withSecond fits a model of two summaries, given how it makes the second.
	withSecond := func(second func(first float64, rng *rand.Rand) float64) *core.Result {
		return problem{
			pipeline: standardNormals(1) + "observed.summaries = [0, 0]",
			simulate: func(x []float64, rng *rand.Rand) []float64 {
				first := x[0] + rng.NormFloat64()
				return []float64{first, second(first, rng)}
			},
		}.fit(t, bySurrogate, "")
	}
	coin := withSecond(func(_ float64, rng *rand.Rand) float64 { return float64(rng.IntN(2)) })
	double := withSecond(func(first float64, _ *rand.Rand) float64 { return 2 * first })
	if c := must(files.Compare([]string{"coin", "double"},
		[]*core.Result{coin, double})); !strings.Contains(fmt.Sprint(c.Warnings), "in double, but not in every run") {
		t.Error("the warnings are", c.Warnings)
	}
	// A summary that is always as observed has the chance 1, against the coin's half.
	zero := withSecond(func(float64, *rand.Rand) float64 { return 0 })
	c := must(files.Compare([]string{"coin", "zero"}, []*core.Result{coin, zero}))
	if factor := c.Models[0].BayesFactor; math.Abs(factor-0.5) > 0.15 ||
		strings.Contains(fmt.Sprint(c.Warnings), "cannot be trusted") {
		t.Error("the Bayes factor is", factor, "with the warnings", c.Warnings)
	}
}

// The prior spreads the first summary a thousand times as widely as its noise does, so "mad" makes far too little of
// it.
func TestAnAdaptiveScaleFollowsThePosterior(t *testing.T) {
	p := problem{
		pipeline: "prior.mu = { dist = 'normal', mean = 0, sd = 100 }\nobserved.summaries = [1, 0.3]\ndistance.scale " +
			"= 'adaptive'",
		simulate: func(x []float64, rng *rand.Rand) []float64 {
			return []float64{x[0] + 0.1*rng.NormFloat64(), rng.NormFloat64()}
		},
	}
	for _, step := range []string{"method = 'smc'\ndraws = 3e4", "method = 'smc'\nepsilon = 0.5\ness = 500",
		"method = 'mcmc'\nepsilon = 0.5\ness = 500", "simulations = 1e5"} {
		r := p.fit(t, step, "")
		// The ball of the tolerance has the area π ε² s₁ s₂.
		exact := math.Pi * *r.Epsilon * *r.Epsilon * r.Scale[0] * r.Scale[1] * normal(0, 100)(1) * normal(0, 1)(0.3)
		if m := r.Parameters.Values[0]; math.Abs(m.Mean-1) > 0.02 || math.Abs(m.SD-0.1) > 0.015 || r.Scale[0] > 0.3 ||
			math.Abs(*r.Value/exact-1) > 0.03+4**r.LogSE {
			t.Errorf("%q gives %+v at the scale %g, and the evidence %g for %g", step, m, r.Scale, *r.Value, exact)
		}
	}
	whole, folder := p.fit(t, "method = 'smc'\nepsilon = 0.5\ness = 300", ""), t.TempDir()
	// The limit on draws would change the plan, so an interrupt stands in for it.
	calls, interrupted := 0, p
	ctx, cancel := context.WithCancel(t.Context())
	interrupted.simulate = func(x []float64, rng *rand.Rand) []float64 {
		if calls++; calls == int(whole.Draws/2) {
			cancel()
		}
		return p.simulate(x, rng)
	}
	if _, err := Fit(ctx, interrupted.spec("method = 'smc'\nepsilon = 0.5\ness = 300", folder)); err == nil {
		t.Error("the step was not interrupted")
	}
	if resumed := p.fit(t, "method = 'smc'\nepsilon = 0.5\ness = 300", folder); !slices.Equal(resumed.Sample.Weight,
		whole.Sample.Weight) {
		t.Error("a resumed step differs")
	}
}
