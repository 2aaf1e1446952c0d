package likelihood

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"
)

func wholeSample(points, summaries [][]float64) *sample {
	s := &sample{points: points, summaries: summaries, selection: slices.Repeat([]float64{1}, len(points))}
	for i := range points {
		s.from, s.to, s.folds = append(s.from, 0), append(s.to, len(summaries[i])), append(s.folds, i%folds)
	}
	return s
}

func TestExpIsClose(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		if x := rapid.Float64Range(-700, 700).Draw(t, "x"); math.Abs(exp(x)/math.Exp(x)-1) > 1e-9 {
			t.Fatal(exp(x), math.Exp(x))
		}
	})
}

func TestAnIntervalHasItsProbabilityAndDerivatives(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		low := rapid.Float64Range(-5, 4).Draw(t, "low")
		high := low + rapid.OneOf(rapid.Float64Range(0.01, 3), rapid.Just(math.Inf(1))).Draw(t, "width")
		log := func(mean, logScale float64) float64 {
			law := distuv.Normal{Mu: mean, Sigma: math.Exp(logScale)}
			return math.Log(law.CDF(high) - law.CDF(low))
		}
		const h = 1e-3
		got := normalTerms(low, high)
		want := []float64{log(0, 0), (log(h, 0) - log(-h, 0)) / (2 * h), (log(0, h) - log(0, -h)) / (2 * h),
			(2*log(0, 0) - log(h, 0) - log(-h, 0)) / (h * h)}
		if !floats.EqualApprox([]float64{got.log, got.byLocation, got.byScale, got.curvature}, want, 0.01) {
			t.Fatalf("got %+v, want %g", got, want)
		}
	})
}

// With more summaries than simulations, errors of each factor's own would add up to many units of log-likelihood.
func TestReplicatesShareWhatTheyLearn(t *testing.T) {
	const replicates, simulations = 300, 200
	rng := rand.New(rand.NewPCG(1, 1))
	near := func(sds float64) []float64 {
		return []float64{sds * rng.NormFloat64() / math.Sqrt(replicates), sds * rng.NormFloat64() / math.Sqrt(2*replicates)}
	}
	simulate := func(x []float64) (y []float64) {
		for range replicates {
			y = append(y, x[0]+math.Exp(x[1])*rng.NormFloat64())
		}
		return y
	}
	var points, summaries, tests [][]float64
	for i := range simulations {
		points, tests = append(points, near(1.7+2*float64(i%10/9))), append(tests, near(1)) // a tenth are far out
		summaries = append(summaries, simulate(points[i]))
	}
	observed, misses := simulate([]float64{0, 0}), make([]float64, simulations)
	fitFactors(wholeSample(points, summaries), observed, Options{}).addLogs(tests, misses)
	for i, x := range tests {
		for _, y := range observed {
			misses[i] -= distuv.Normal{Mu: x[0], Sigma: math.Exp(x[1])}.LogProb(y)
		}
	}
	if sd := stat.StdDev(misses, nil); sd > 0.6 {
		t.Errorf("the log-likelihood's error varies by %.2f over the posterior", sd)
	}
}

// The tail matters: one unlikely count can decide where a posterior lies.
func TestSmallCountsHaveTheirProbabilities(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var points, counts [][]float64
	for range 1000 {
		x := -0.8 + 1.4*rng.NormFloat64()
		points, counts = append(points, []float64{x}),
			append(counts, []float64{distuv.Poisson{Lambda: math.Exp(x), Src: rng}.Rand()})
	}
	at := [][]float64{{-3}, {-1.5}, {0}, {1}}
	for _, count := range []float64{0, 1, 2, 4} {
		logs := make([]float64, len(at))
		fitFactors(wholeSample(points, counts), []float64{count}, Options{}).addLogs(at, logs)
		for i, x := range at {
			if want := (distuv.Poisson{Lambda: math.Exp(x[0])}).LogProb(count); math.Abs(logs[i]-want) > 0.05+0.03*math.Abs(want) {
				t.Errorf("the log probability of %g at a log mean of %g is %.2f, not %.2f", count, x[0], logs[i], want)
			}
		}
	}
}

func TestHeldOutSimulationsShowAFitThatIsTooSure(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	var points, summaries [][]float64
	for range 400 {
		x := []float64{rng.NormFloat64(), rng.NormFloat64()}
		points, summaries = append(points, x), append(summaries,
			[]float64{x[0] + 0.7*rng.NormFloat64(), x[0] + x[1] + 0.7*rng.NormFloat64()})
	}
	f := fitFactors(wholeSample(points, summaries), []float64{0, 0}, Options{Thorough: true})
	if held := stat.Mean(slices.Concat(f.coverage()...), nil); math.Abs(held-0.9) > 0.05 {
		t.Errorf("a good fit has the coverage %.2f", held)
	}
	for _, r := range f.regressions {
		r := r.(*normalRegression)
		r.leastLogScale, r.mostLogScale = math.Log(0.35), math.Log(0.35)
	}
	if held := stat.Mean(slices.Concat(f.coverage()...), nil); held > 0.78 {
		t.Errorf("a fit with half the noise has the coverage %.2f", held)
	}
}
