package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func random(rng *rand.Rand, n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(rng.NormFloat64())
	}
	return x
}

// bothWays runs a test in plain Go and, where the processor allows, in assembly.
func bothWays(t *testing.T, test func(near func(got float32, want float64))) {
	defer func(was bool) { vectorised = was }(vectorised)
	for _, vectorised = range []bool{vectorised, false} {
		test(func(got float32, want float64) {
			t.Helper()
			if !(math.Abs(float64(got)-want) < 1e-4) {
				t.Fatalf("got %g, want %g (assembly: %v)", got, want, vectorised)
			}
		})
	}
}

func TestMultiplyIsTheProduct(t *testing.T) {
	bothWays(t, func(near func(float32, float64)) {
		rng := rand.New(rand.NewPCG(1, 2))
		for trial := range 40 {
			m, n, k := TileRows*(1+rng.IntN(4)), TileColumns*(1+rng.IntN(3)), 1+rng.IntN(40)
			a, b, c, row, column := random(rng, m*k), random(rng, k*n), random(rng, m*n), k, 1
			if trial%2 == 1 {
				row, column = 1, m
			}
			Multiply(c, a, b, m, n, k, row, column)
			for i, got := range c {
				want := 0.0
				for l := range k {
					want += float64(a[i/n*row+l*column]) * float64(b[l*n+i%n])
				}
				near(got, want)
			}
		}
	})
}

func TestTheElementwiseLoopsFollowTheirFormulas(t *testing.T) {
	bothWays(t, func(near func(float32, float64)) {
		rng, f := rand.New(rand.NewPCG(1, 2)), func(x float64) float64 { return x * (1 + x/math.Hypot(1, x)) / 2 }
		x, g := random(rng, 32), random(rng, 32)
		y, slope, scaled, weights := slices.Clone(x), make([]float32, 32), slices.Clone(x), slices.Clone(x)
		first, second, average := make([]float32, 32), make([]float32, 32), make([]float32, 32)
		Activate(y, slope)
		Scale(scaled, g)
		(&Adam{First: 0.1, Second: 0.25, Averaging: 0.5, Keep: 0.9, Rate: 2, Epsilon: 0.3}).Step(weights, g, first, second,
			average)
		for i := range x {
			v, g := float64(x[i]), float64(g[i])
			near(y[i], f(v))
			near(slope[i], (f(v+1e-6)-f(v-1e-6))/2e-6)
			near(scaled[i], v*g)
			near(2*average[i], 0.9*v-2*0.1*g/math.Sqrt(0.25*(g*g+0.3)))
		}
	})
}

func BenchmarkMultiply(b *testing.B) {
	defer func(was bool) { vectorised = was }(vectorised)
	const m, n = 128, 48
	rng := rand.New(rand.NewPCG(1, 2))
	x, w, y := random(rng, m*n), random(rng, n*n), random(rng, m*n)
	for _, vectorised = range []bool{vectorised, false} {
		b.Run(fmt.Sprint("assembly=", vectorised), func(b *testing.B) {
			for b.Loop() {
				Multiply(y, x, w, m, n, n, n, 1)
			}
			b.ReportMetric(2*m*n*n*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
		})
	}
}
