package triples

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/vector"
)

// Ward's method as it is defined: merge the cheapest pair, again and again.
func TestWardAgainstItsDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		shapes, n := make([]shape, rapid.IntRange(1, 40).Draw(t, "shapes")), rapid.IntRange(1, 12).Draw(t, "clusters")
		owner := make([]int, len(shapes))
		for i := range shapes {
			shapes[i], owner[i] = shape{[3]float64{rng.Float64(), rng.Float64(), rng.Float64()}, float64(1 + rng.IntN(3))}, i
		}
		roots := ward(slices.Clone(shapes), n)
		for range len(shapes) - n {
			a, b, least := 0, 0, math.Inf(1)
			for i := range shapes {
				for j := range i {
					if cost := shapes[i].mergeCost(&shapes[j]); owner[i] == i && owner[j] == j && cost < least {
						a, b, least = i, j, cost
					}
				}
			}
			shapes[a].absorb(shapes[b])
			for i := range owner {
				if owner[i] == b {
					owner[i] = a
				}
			}
		}
		for i := range shapes {
			for j := range i {
				if (roots[i] == roots[j]) != (owner[i] == owner[j]) {
					t.Fatalf("got %v, want %v", roots, owner)
				}
			}
		}
	})
}

func TestAnySubsetWithMissingYearsGivesTheDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const sites, years = 7, 8
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		z, present := make([]float32, sites*years), make([]float32, sites*years)
		for i := range z {
			if rng.IntN(5) > 0 {
				z[i], present[i] = float32(rng.ExpFloat64())+0.01, 1
			}
		}
		p := NewPlan(sites, func(i, j int) float64 { return float64(j*j - i*i) }, present, 1, vector.Kernels()[0])
		members := slices.Sorted(slices.Values(rng.Perm(sites)[:3+rng.IntN(5)]))
		totals, minima := p.Reset(nil), make([]float32, Count(sites))
		var rows []float32
		var sum, count float64
		for n, k := range members {
			rows = append(rows, z[k*years:][:years]...)
			p.Measure(minima, rows, members[:n+1])
			p.Add(totals, minima, members[:n+1])
			for b, j := range members[:n] {
				for _, i := range members[:b] {
					var shared, inverses float64
					for year := range years {
						if least := min(z[i*years+year], z[j*years+year], z[k*years+year]); least > 0 {
							shared, inverses = shared+1, inverses+float64(least)
						}
					}
					if shared >= LeastYears {
						sum, count = sum+shared/inverses, count+1
					}
				}
			}
		}
		if count > 0 && !(math.Abs(totals.Means(nil)[0]/(sum/count)-1) < 1e-5) {
			t.Fatalf("got %v, want %g", totals.Means(nil), sum/count)
		}
	})
}
