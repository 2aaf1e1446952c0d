package checks

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestAHeavyWeightIsNamedOnlyWhereItWouldShow(t *testing.T) {
	for _, c := range []struct {
		draws         int
		weight, value float64
		want          bool
	}{
		{1000, 1, 10, false},
		{1000, 50, 0, false}, // it changes nothing
		{1000, 50, 4, true},
		{1000, 150, 0, true},    // an eighth of the posterior
		{50_000, 200, 1, false}, // much of the error, which is stated, and little else
		{50_000, 200, 10, true}, // a second mode
	} {
		rng := rand.New(rand.NewPCG(1, 2))
		values, weights := make([]float64, c.draws), make([]float64, c.draws)
		for i := range values {
			values[i], weights[i] = rng.NormFloat64(), 1
		}
		values[7], weights[7] = c.value, c.weight
		floats.Scale(1/floats.Sum(weights), weights)
		if n, _, heavy := heavyWeights(weights, [][]float64{values}); heavy != c.want || heavy && n != 1 {
			t.Errorf("%+v gives %d, %v", c, n, heavy)
		}
	}
}
