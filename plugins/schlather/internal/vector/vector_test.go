package vector

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"
)

func TestAllKernelsGiveTheSameBits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		seed, n, rows := rapid.Uint64().Draw(t, "seed"), 2*Lanes*rapid.IntRange(1, 9).Draw(t, "n"),
			rapid.IntRange(1, 12).Draw(t, "rows")
		run := func(k Kernel) []any {
			var g Generator
			g.Seed(seed)
			a, b := make([]float32, rows*n), make([]float32, rows*n)
			k.Normals(&g, a)
			k.Normals(&g, b)
			combined, maxima, counts, sums := make([]float32, n), make([]float32, n), make([]int32, n), make([]float32, rows-1)
			k.Combine(combined, b[:rows], a)
			k.MaxProducts(maxima, a, b)
			k.Below(counts, a[:n], n-3)
			k.SumMinima(sums, a[:n], combined, b)
			return []any{a, b, combined, maxima, counts, sums}
		}
		for _, k := range Kernels() {
			if got, want := run(k), run(portable); !reflect.DeepEqual(got, want) {
				t.Fatalf("%s:\n got %v\nwant %v", k.Name, got, want)
			}
		}
	})
}

func TestNormalsAreNormalAndIndependent(t *testing.T) {
	const n = 1 << 21
	var g Generator
	g.Seed(1)
	drawn, values := make([]float32, n), make([]float64, n)
	Kernels()[0].Normals(&g, drawn)
	for i, x := range drawn {
		values[i] = float64(x)
	}
	squares := make([]float64, n)
	for i, x := range values {
		squares[i] = x * x
	}
	for _, lag := range []int{1, Lanes, 2 * Lanes} {
		for _, series := range [][]float64{values, squares} {
			if r := stat.Correlation(series[lag:], series[:n-lag], nil); math.Abs(r) > 4/math.Sqrt(n) {
				t.Errorf("the correlation at the lag %d is %g", lag, r)
			}
		}
	}
	slices.Sort(values)
	for x := -4.0; x <= 4; x += 0.5 {
		below, _ := slices.BinarySearch(values, x)
		if p := distuv.UnitNormal.CDF(x); math.Abs(float64(below)-n*p) > 4*math.Sqrt(n*p*(1-p)) {
			t.Errorf("%d are below %g, against %.0f", below, x, n*p)
		}
	}
}
