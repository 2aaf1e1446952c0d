package regress

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"
)

func simulate(n, inputs int, y func(x []float64, rng *rand.Rand) float64) Data {
	rng, data := rand.New(rand.NewPCG(1, 2)), Data{X: make([][]float64, inputs)}
	for range n {
		x := make([]float64, inputs)
		for j := range x {
			x[j] = 6*rng.Float64() - 3
		}
		data.Y, data.Weights = append(data.Y, y(x, rng)), append(data.Weights, 1)
		for j := range x {
			data.X[j] = append(data.X[j], x[j])
		}
	}
	return data
}

func coin(logOdds float64, rng *rand.Rand) float64 {
	if rng.Float64() < 1/(1+math.Exp(-logOdds)) {
		return 1
	}
	return 0
}

func TestLogisticFindsABumpASlopeAndAMissingValue(t *testing.T) {
	truth := func(x []float64) float64 {
		if math.IsNaN(x[1]) {
			return -x[0]*x[0] + 1
		}
		return -x[0]*x[0] + x[1]/3
	}
	p := Logistic(simulate(100_000, 2, func(x []float64, rng *rand.Rand) float64 {
		if rng.IntN(5) == 0 {
			x[1] = math.NaN()
		}
		return coin(truth(x), rng)
	}))
	for _, x := range [][]float64{{0, 0}, {-1, 2}, {1.5, -2}, {0.5, math.NaN()}} {
		if got := p.Predict(x); math.Abs(got-truth(x)) > 0.25 {
			t.Errorf("at %v the log-odds are %.2f, but should be %.2f", x, got, truth(x))
		}
	}
}

func TestLogMeanFollowsTheMean(t *testing.T) {
	truth := func(x float64) float64 { return math.Sin(x) - 12 }
	p := LogMean(simulate(10_000, 1, func(x []float64, rng *rand.Rand) float64 {
		return math.Exp(truth(x[0])) * rng.ExpFloat64()
	}))
	for x := -2.5; x < 2.6; x++ {
		if got := p.Predict([]float64{x}); math.Abs(got-truth(x)) > 0.15 {
			t.Errorf("at %g the log mean is %.2f, but should be %.2f", x, got, truth(x))
		}
	}
}

// Separated classes, constants, infinities and lopsided weights must not make a fit diverge. They may
// give very long odds, but those must stay far from overflow, which is at log-odds of 709.
func TestLogisticStaysFinite(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 60).Draw(t, "n")
		value := rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1), -1e300, 0, 1, 1 + 1e-15, 2, 1e300})
		data := Data{
			X:       [][]float64{rapid.SliceOfN(value, n, n).Draw(t, "x")},
			Y:       rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1}), n, n).Draw(t, "y"),
			Weights: rapid.SliceOfN(rapid.Float64Range(1e-3, 1e3), n, n).Draw(t, "weights"),
		}
		p := Logistic(data)
		if got := p.Predict([]float64{value.Draw(t, "at")}); !(math.Abs(got) < 300) || p.Check(1) != nil {
			t.Fatalf("the log-odds are %g: %+v", got, p)
		}
	})
}

func TestLogisticWhenEveryRowIsAHit(t *testing.T) {
	for n := 100; n < 130; n++ {
		data := simulate(n, 1, func([]float64, *rand.Rand) float64 { return 1 })
		for i, x := range data.X[0] {
			data.Weights[i] = math.Exp(x)
		}
		if p := Logistic(data); len(p.Curves[0].X) > 8 || p.Predict([]float64{0}) < 4 {
			t.Fatalf("%d rows give %d knots and the log-odds %g", n, len(p.Curves[0].X), p.Predict([]float64{0}))
		}
	}
}
