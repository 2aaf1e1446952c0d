package host

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/long"
)

func flagged(r *core.Result) (names []string) {
	for _, check := range r.Checks {
		if check.Verdict != core.OK {
			names = append(names, check.Name)
		}
	}
	return names
}

func twice(x []float64, rng *rand.Rand) []float64 { return plusNoise(1)([]float64{x[0], x[0]}, rng) }

func line(x []float64, _ *rand.Rand) (y []float64) {
	for k := range 20 {
		y = append(y, x[0]+x[1]*float64(k-10)/10)
	}
	return y
}

func values(n int, value func(k int) float64) string {
	var all []string
	for k := range n {
		all = append(all, fmt.Sprintf("%.3f", value(k)))
	}
	return "observed.summaries = [" + strings.Join(all, ", ") + "]\n"
}

func TestEachFaultIsFoundByItsOwnCheck(t *testing.T) {
	long.Test(t)
	const (
		wide    = "prior.mu = { dist = 'uniform', min = -5, max = 5 }\n"
		closest = "draws = 1e4\naccept = 200\nstopping.tuning = 'off'"
		bySMC   = "method = 'smc'\ndraws = 1e4"
	)
	rng := rand.New(rand.NewPCG(1, 1))
	noisy := values(20, func(int) float64 { return 0.25 * rng.NormFloat64() })
	bent := standardNormals(2) + values(20, func(k int) float64 {
		return math.Pow(float64(k-10)/10, 2) + 0.05*rng.NormFloat64()
	})
	const fittedNoise = "prior.sigma = { dist = 'lognormal', meanlog = -1, sdlog = 1 }\nobserved.noise = { dist = " +
		"'normal', sd = 'sigma' }"
	for _, c := range []struct {
		name, pipeline string
		simulate       func([]float64, *rand.Rand) []float64
		steps          []string
		// check is empty if the answer is right. Its message must have the words.
		check, words string
	}{
		{"sound", wide + "observed.summaries = [1, 2]", twice, []string{closest, bySMC, bySurrogate}, "", ""},
		{"sound with noise", standardNormals(2) + noisy + fittedNoise, line, []string{bySMC, bySurrogate}, "", ""},
		{"each value is possible, but not both", wide + "observed.summaries = [-4, 4]", twice,
			[]string{closest, bySMC, bySurrogate}, "fit", "y2"},
		{"a value between two modes", wide + "observed.summaries = [0]", func(x []float64, rng *rand.Rand) []float64 {
			return []float64{math.Copysign(10+rng.ExpFloat64(), x[0])}
		}, []string{closest}, "fit", "y1"},
		{"noise hides a bend", bent + fittedNoise, line, []string{bySMC, bySurrogate}, "fit", "on one side"},
		{"beyond a bound", wide + "observed.summaries = [5.3]", plusNoise(0.2), []string{bySMC, bySurrogate}, "bounds",
			"mu against its max of 5"},
		{"in a tail", standardNormals(1) + "observed.summaries = [4.5]", plusNoise(0.3),
			[]string{"method = 'smc'\ndraws = 3e4", bySurrogate}, "bounds", "tail"},
		{"a wide tolerance", wide + "observed.summaries = [1]", plusNoise(0.3), []string{"draws = 4000\nepsilon = 1"},
			"tolerance", "set epsilon = 0.2"},
		{"summaries of pure noise", standardNormals(1) + noisy, func(x []float64, rng *rand.Rand) []float64 {
			return append(plusNoise(1)(make([]float64, 19), rng), x[0]+0.1*rng.NormFloat64())
		}, []string{closest}, "tolerance", "surrogate"},
		{"raw data favour a small sd", "prior.sd = { dist = 'uniform', min = 0.02, max = 0.6 }\n" + noisy,
			func(x []float64, rng *rand.Rand) []float64 {
				return plusNoise(x[0])(make([]float64, 20), rng)
			}, []string{closest}, "tolerance", "sd is 0.0"},
		{"unequal units", standardNormals(2) + "observed.summaries = [1, 1e6]", func(x []float64, rng *rand.Rand) []float64 {
			y := plusNoise(0.3)(x, rng)
			return []float64{y[0], 1e6 * y[1]}
		}, []string{closest}, "scale", "hardly notices y1"},
		{"rounding blown up", wide + "observed.summaries = [1, 1]\ndistance.scale = [1, 1e-15]",
			func(x []float64, rng *rand.Rand) []float64 {
				return []float64{x[0] + rng.NormFloat64(), 1 + 2e-16*float64(1+rng.IntN(5))}
			}, []string{closest}, "scale", "y2 is constant but for rounding"},
		{"the parameter is ignored", wide + "observed.summaries = [1]", func(_ []float64, rng *rand.Rand) []float64 {
			return []float64{rng.NormFloat64()}
		},
			[]string{"draws = 1e4\naccept = 1000", bySurrogate}, "information", "every parameter is much like its prior"},
		{"a constrained prior with heavy tails is ignored",
			"prior.a = { dist = 'cauchy', location = 0, scale = 1 }\nprior.b = { dist = 'lognormal', meanlog = 0, sdlog = 2 }\n" +
				"constraints = ['a > b']\nobserved.summaries = [1]", func(_ []float64, rng *rand.Rand) []float64 {
				return []float64{rng.NormFloat64()}
			},
			[]string{"draws = 1e4\naccept = 1000\nstopping.tuning = 'off'"}, "information",
			"every parameter is much like its prior"},
		{"in the tail of one of many dependent priors",
			"prior.m = { dist = 'normal', mean = 0, sd = 0.1 }\nprior.x = { dist = 'normal', mean = 'm', sd = 1, size = 9 }\n" +
				"observed = { summaries = [6], noise = { dist = 'normal', sd = 0.3 } }", func(x []float64, _ *rand.Rand) []float64 {
				return x[len(x)-1:]
			},
			[]string{"method = 'smc'\ndraws = 6e4"}, "bounds", "x[8]"},
		{"a choice that is nearly certain", "prior.k = { dist = 'choice', values = [0, 1] }\nprior.mu = { dist = 'normal', " +
			"mean = 0, sd = 1 }\nobserved.summaries = [0.9, 0.5]",
			plusNoise(0.25), []string{bySurrogate}, "", ""},
		{"adjusted under a Gaussian kernel", wide + "observed.summaries = [1, 2]", twice,
			[]string{"draws = 3e4\nepsilon = 1.5\nkernel = 'gaussian'\nadjust = 'linear'\nstopping.tuning = 'off'"}, "", ""},
		{"too few simulations", standardNormals(4) + "observed.summaries = [1, 0.5, 1, 2]",
			func(x []float64, rng *rand.Rand) []float64 {
				return plusNoise(0.1)([]float64{x[0] * x[1], math.Sin(2 * x[1]), x[2] + x[0]*x[3], math.Exp(x[3])}, rng)
			}, []string{"simulations = 90"}, "settled", "raise simulations"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			for _, step := range c.steps {
				r := problem{pipeline: c.pipeline, simulate: c.simulate}.fit(t, step, "")
				found := slices.ContainsFunc(r.Checks, func(k core.Check) bool {
					return k.Name == c.check && k.Verdict != core.OK && strings.Contains(k.Message, c.words) &&
						slices.Contains(r.Warnings, k.Message)
				})
				if isSound := c.check == ""; found == isSound || (r.Verdict == core.OK) != isSound {
					t.Errorf("%q is %s, by %s: %q", step, r.Verdict, flagged(r), r.Warnings)
				}
			}
		})
	}
}

// An outbreak's size is 0 over most of the prior, and huge over most of the rest.
func TestTheScaleOfACountThatIsMostlyZero(t *testing.T) {
	for observed, want := range map[int][2]float64{20: {1.7, 1.8}, 0: {-2.3, -1.6}} {
		p := problem{
			pipeline: fmt.Sprintf(
				"prior.a = { dist = 'uniform', min = -5, max = 5 }\nobserved.summaries = [%d]\ndistance.scale = 'mad'", observed),
			simulate: func(x []float64, rng *rand.Rand) []float64 {
				if x[0] < 1 {
					return []float64{0}
				}
				return []float64{distuv.Poisson{Lambda: math.Exp(4 * (x[0] - 1)), Src: rng}.Rand()}
			},
		}
		if r := p.fit(t, "draws = 2e4\nepsilon = 0.1\nstopping.tuning = 'off'", ""); r.Parameters.Values[0].Mean < want[0] ||
			r.Parameters.Values[0].Mean > want[1] || r.Verdict != core.OK {
			t.Errorf("%d cases give %+v at the scale %g, and %q", observed, r.Parameters.Values[0], r.Scale, r.Warnings)
		}
	}
}
