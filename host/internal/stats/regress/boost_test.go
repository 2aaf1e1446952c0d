package regress

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestTreesFindARidgeAndIgnoreNoise(t *testing.T) {
	data := simulate(4000, 3, func(x []float64, rng *rand.Rand) float64 {
		return math.Abs(x[0]-x[2]) + 0.2*rng.NormFloat64()
	})
	fit := Boost(data.X, data.Y, make([]float64, 4000), 60)
	if r := stat.Correlation(fit.OutOfFold, data.Y, nil); r < 0.96 || fit.Importance[1] > 0.02 {
		t.Errorf("the correlation out of fold is %.3f, and the importances are %.2f", r, fit.Importance)
	}
	inSample := (&Predictor{Trees: fit.Trees}).PredictAll(data.X)
	if r := stat.Correlation(inSample, fit.OutOfFold, nil); r < 0.98 {
		t.Errorf("the stored trees correlate %.3f with the scores that they are calibrated on", r)
	}
}

func TestOutOfFoldScoresOfNoiseSayNothing(t *testing.T) {
	data := simulate(1000, 5, func(_ []float64, rng *rand.Rand) float64 { return rng.NormFloat64() })
	fit := Boost(data.X, data.Y, make([]float64, 1000), 60)
	if len(fit.Trees) > 2 || floats.Dot(fit.OutOfFold, data.Y) > 4*floats.Norm(fit.OutOfFold, 2) {
		t.Errorf("%d trees were fitted to noise", len(fit.Trees))
	}
}

// The square root of Y is normal, so a power of one half fits exactly.
func TestBoxCoxGivesTailChances(t *testing.T) {
	mean := func(x []float64) float64 { return 6 + x[0] + 0.2*x[1] }
	data := simulate(40_000, 2, func(x []float64, rng *rand.Rand) float64 {
		return math.Pow(mean(x)+0.6*rng.NormFloat64(), 2)
	})
	p := BoxCoxTail(data, 9, make([]float64, 40_000))
	for _, x := range [][]float64{{-2.5, 0}, {-2.2, 2}, {-1.7, -2}} {
		want := math.Log(distuv.Normal{Mu: mean(x), Sigma: 0.6}.CDF(3))
		if got := p.Predict(x); math.Abs(got-want) > 0.4 || p.Check(2) != nil {
			t.Errorf("at %v the log chance is %.2f, but should be %.2f", x, got, want)
		}
	}
}
