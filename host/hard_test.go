package host

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/internal/long"
	"github.com/lazyabcd/lazyabcd/internal/toy"
)

// twoStages settles a hidden value at a cost of 1 ms, shows statistics of it, and then adds noise at a further cost.
func twoStages(hidden func(parameters []float64) float64, before, after, cost float64,
	show func(hidden float64, rng *rand.Rand) [2]float64) func() *toy.Staged {
	return func() *toy.Staged {
		return &toy.Staged{Stages: []toy.Stage{
			{Pause: "half", Values: []string{"s", "t"}, Cost: 1e-3, Run: func(x []float64, rng *rand.Rand) []float64 {
				h := hidden(x) + before*rng.NormFloat64()
				shown := show(h, rng)
				return append(x, shown[0], shown[1], h)
			}},
			{Values: []string{"y"}, Cost: cost, Run: func(x []float64, rng *rand.Rand) []float64 {
				return append(x, x[len(x)-1]+after*rng.NormFloat64())
			}},
		}}
	}
}

func unrelated(_ float64, rng *rand.Rand) [2]float64 {
	return [2]float64{rng.NormFloat64(), rng.Float64()}
}

func unusable(_ float64, rng *rand.Rand) [2]float64 {
	return [2]float64{7, []float64{math.NaN(), math.Inf(1), math.Inf(-1)}[rng.IntN(3)]}
}

func plainly(h float64, _ *rand.Rand) [2]float64 { return [2]float64{h, math.NaN()} }

func standardNormals(n int) (priors string) {
	for i := range n {
		priors += fmt.Sprintf("prior.p%d = { dist = 'normal', mean = 0, sd = 1 }\n", i)
	}
	return priors
}

func TestHardModelsComeToNoHarm(t *testing.T) {
	weak := func(p []float64) float64 { return 0.1 * p[0] }
	for _, c := range []struct {
		name                    string
		build                   func() *toy.Staged
		parameters              int
		observed, epsilon, gain float64
		// Given the first parameter, the summary is normal.
		mean func(p0 float64) float64
		sd   float64
	}{
		{"noise", twoStages(weak, 1, 1, 10e-3, unrelated), 1, 1, 0.05, 0.85, func(p float64) float64 {
			return 0.1 * p
		}, math.Sqrt2},
		{"noise, and copies that are all alike", twoStages(weak, 1, 0, 0.2e-3, unrelated), 1, 1, 0.05, 0.85,
			func(p float64) float64 { return 0.1 * p }, 1},
		{"constant and NaN statistics", twoStages(weak, 1, 1, 10e-3, unusable), 1, 1, 0.05, 0.85, func(p float64) float64 {
			return 0.1 * p
		}, math.Sqrt2},
		{"two modes", twoStages(func(p []float64) float64 { return (p[0] - 0.3) * (p[0] - 0.3) }, 0.1, 0.1, 10e-3, unrelated),
			1, 2, 0.1, 2,
			func(p float64) float64 { return (p - 0.3) * (p - 0.3) }, 0.1 * math.Sqrt2},
		{"a curved ridge", twoStages(func(p []float64) float64 {
			return p[1] + p[0]*p[0] + p[0]/2
		}, 0.05, 0.05, 10e-3, unrelated), 2, 2, 0.05, 2,
			func(p float64) float64 { return p*p + p/2 }, math.Sqrt(1.005)},
		{"ten parameters", twoStages(func(p []float64) float64 { return floats.Sum(p[:10]) }, 0.5, 0.5, 10e-3, plainly), 10,
			3, 0.15, 1.5,
			func(p float64) float64 { return p }, math.Sqrt(9.5)},
		{"a pilot with no acceptance", twoStages(func(p []float64) float64 { return p[0] }, 0.2, 0.2, 10e-3, plainly), 1, 3.2,
			0.1, 2,
			func(p float64) float64 { return p }, 0.2 * math.Sqrt2},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			exact := toy.Integrate(-9, 9, normal(0, 1), func(p float64) float64 {
				return toy.Within(c.observed, c.epsilon, c.mean(p), c.sd)
			})
			source := standardNormals(c.parameters) + fmt.Sprintf(
				"observed.summaries = [%g]\n[[step]]\nepsilon = %g\ndraws = %.0f\n", c.observed, c.epsilon,
				max(20_000, 150/exact.Evidence))
			if exact.Evidence < 1e-3 {
				source += "stopping.pilot = 150\n"
			}
			var gains []float64
			for seed := 1; seed <= max(*seeds/8, 3); seed++ {
				auto, plain := fit(t, c.build, source, seed), fit(t, c.build, source, seed, "step.main.stopping.tuning=off")
				if evidence, mean := auto.errors(exact); !(math.Abs(evidence) < 4 && math.Abs(mean) < 4) {
					t.Errorf("seed %d: the evidence is off by %.1f standard errors and the mean by %.1f", seed, evidence, mean)
				}
				gains = append(gains, auto.efficiency()/plain.efficiency())
			}
			t.Logf("gain %.2f (%.2f to %.2f)", stat.HarmonicMean(gains, nil), floats.Min(gains), floats.Max(gains))
			if floats.Min(gains) < 0.85 || stat.HarmonicMean(gains, nil) < c.gain {
				t.Errorf("the gains are %.2f, but should be about %g or more", gains, c.gain)
			}
		})
	}
}

// Negative parameters look hopeless at the pause, yet one in a thousand ends on the data.
func TestARareModeKeepsItsMassAndIsWarnedOf(t *testing.T) {
	long.Test(t)
	t.Parallel()
	const luck = 1e-3
	build := func() *toy.Staged {
		return &toy.Staged{Stages: []toy.Stage{
			{Pause: "early", Values: []string{"x"}, Cost: 1e-4, Run: func(x []float64, rng *rand.Rand) []float64 {
				return append(x, x[0]+0.02*rng.NormFloat64())
			}},
			{Values: []string{"y"}, Cost: 1e-2, Run: func(x []float64, rng *rand.Rand) []float64 {
				if x[0] < 0 && rng.Float64() < luck {
					return append(x, 0.8)
				}
				return append(x, x[1])
			}},
		}}
	}
	const source = "prior.p = { dist = 'uniform', min = -1, max = 1 }\nobserved.summaries = [0.8]\n[[step]]\nepsilon = " +
		"0.02\ndraws = 20_000\n"
	const draws, wantMass = 20_000, luck / 2
	var masses []float64
	heavyRuns := 0
	for seed := 1; seed <= 4**seeds; seed++ {
		o := fit(t, build, source, seed)
		sample, mass, heaviest := o.Sample, 0.0, 0.0
		for i, p := range sample.Parameters[0] {
			if weight := math.Exp(sample.LogWeight[i]); p < 0 {
				mass, heaviest = mass+weight/draws, max(heaviest, weight)
			}
		}
		masses = append(masses, mass)
		if heaviest > 25 { // against some 400 weights near 1
			if heavyRuns++; !strings.Contains(strings.Join(o.Warnings, ""), "a few weights carry the result") {
				t.Errorf("seed %d has a weight of %.0f, but only the warnings %q", seed, heaviest, o.Warnings)
			}
		}
	}
	mean, sd := stat.MeanStdDev(masses, nil)
	se := sd / math.Sqrt(float64(len(masses)))
	t.Logf("the rare mode has %.2f ± %.2f of its exact mass; %d of %d runs had a heavy weight", mean/wantMass, se/wantMass,
		heavyRuns, len(masses))
	if math.Abs(mean-wantMass) > 4*se || mean < wantMass/3 || heavyRuns == 0 {
		t.Error("the rare mode has the wrong mass, or never got a heavy weight")
	}
}

func TestAutoGainsWhereLittleIsGiven(t *testing.T) {
	noPause := func() *toy.Staged {
		return &toy.Staged{Stages: []toy.Stage{{Values: []string{"y"}, Cost: 1,
			Run: func(x []float64, rng *rand.Rand) []float64 {
				return append(x, x[0]+0.3*rng.NormFloat64())
			}}}}
	}
	short := strings.Replace(walk, "8000", "2000", 1)
	for name, c := range map[string]struct {
		build  func() *toy.Staged
		source string
		gain   float64
	}{
		"2,000 draws":          {toy.Walk, short, 2},
		"no pause":             {noPause, short, 1.5},
		"accept":               {toy.Walk, strings.Replace(walk, "epsilon = 0.25", "accept = 200", 1), 2},
		"a target for the ESS": {toy.Walk, strings.Replace(walk, "draws = 8000", "ess = 1000", 1), 2},
	} {
		var gains []float64
		for seed := 1; seed <= max(*seeds/5, 5); seed++ {
			auto := fit(t, c.build, c.source, seed)
			// Plain ABC runs at the tolerance that was chosen.
			plain := fit(t, c.build, strings.Replace(c.source, "accept = 200", fmt.Sprint("epsilon = ", *auto.Epsilon), 1), seed,
				"step.main.stopping.tuning=off")
			gains = append(gains, auto.precision()/plain.precision())
			if name == "accept" {
				exact := toy.Integrate(-12, 12, normal(0, 2), toy.WalkLikelihood(2, *auto.Epsilon))
				if evidence, mean := auto.errors(exact); auto.Accepted != 200 || !(math.Abs(evidence) < 4 && math.Abs(mean) < 4) {
					t.Errorf("seed %d: %d accepted; the evidence is off by %.1f standard errors and the mean by %.1f", seed,
						auto.Accepted, evidence, mean)
				}
			}
		}
		t.Logf("%s: gain %.2f (%.2f to %.2f)", name, stat.HarmonicMean(gains, nil), floats.Min(gains), floats.Max(gains))
		if stat.HarmonicMean(gains, nil) < c.gain {
			t.Errorf("%s: the gains are %.2f", name, gains)
		}
	}
}
