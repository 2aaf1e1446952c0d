package distance

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

func TestKinds(t *testing.T) {
	for kind, want := range map[string]float64{"l2": 5, "l1": 7, "max": 4} {
		m := &core.Metric{Kind: kind, Observed: []float64{1, 10}, Scale: []float64{1, 10}}
		if got := To(m, []float64{4, -30}); got != want {
			t.Errorf("%s is %g, want %g", kind, got, want)
		}
		if got := To(m, []float64{math.NaN(), math.Inf(1)}); !math.IsNaN(got) {
			t.Errorf("%s of a NaN is %g", kind, got)
		}
	}
}

func TestScalesIgnoreRoundingAndOutliers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var rows [][]float64
	for range 1000 {
		u := rng.Float64()
		rows = append(rows, []float64{(0.3 + u) - u, (1 + u) - u - 1, float64(float32(1+u) - float32(u)),
			1e-6 * rng.NormFloat64(), 1e9 + float64(rng.IntN(9)), rng.NormFloat64()})
	}
	observed, weights := []float64{0.3, 0, 1, 0, 1e9 + 4, 50}, slices.Repeat([]float64{1}, len(rows))
	for name, c := range map[string][2][]float64{
		"MAD":    {MAD(rows, weights, observed), {1, 1, 1, 0.6745e-6, 2, 0.6745}},
		"Robust": {Robust(rows, weights, &core.Metric{Observed: observed}), {1, 1, 1, 0.6745e-6, 2, 50.67}},
	} {
		if !floats.EqualApprox(floats.DivTo(make([]float64, len(observed)), c[0], c[1]), weights[:len(observed)], 0.1) {
			t.Errorf("%s gives %g, not %g", name, c[0], c[1])
		}
	}
}

func TestScalesIgnoreInfinitiesAndWhatIsLeftOut(t *testing.T) {
	var rows [][]float64
	for i := range 101 {
		y, log := float64(50+i), math.Inf(-1)
		if i%2 == 1 {
			log = y
		}
		rows = append(rows, []float64{y, y, y, y, y, log, math.Inf(1)})
	}
	rows[50][0] = math.Inf(-1)
	metric := &core.Metric{
		Observed: []float64{100, 100, 1000, 0, 0, 0, 0}, LeftOut: []bool{false, false, false, true, true, true, true},
	}
	scale := Robust(rows, slices.Repeat([]float64{1}, len(rows)), metric)
	if math.Abs(scale[0]-25) > 1 || math.Abs(scale[2]-925) > 1 || scale[5] != 1 || scale[6] != 1 {
		t.Error(scale)
	}
}
