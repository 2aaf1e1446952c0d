package stream

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// The first outputs of SplitMix64 from state 0, as its reference code gives them.
func TestSourceIsSplitMix64(t *testing.T) {
	var s Source
	for _, want := range []uint64{0xe220a8397b1dcdaf, 0x6e789e6aa1b965f4, 0x06c45d188009454f} {
		if got := s.Uint64(); got != want {
			t.Errorf("got %x, want %x", got, want)
		}
	}
}

func TestSmallSeedsAreDistinctAndPositive(t *testing.T) {
	s, seen := New(3, ""), map[uint64]bool{0: true}
	for draw := range int64(300_000) { // twenty random 31-bit numbers would collide
		small := s.Seed(draw, 0) & smallSeeds
		if seen[small] {
			t.Fatalf("draw %d has the seed %d", draw, small)
		}
		seen[small] = true
	}
	s.seeds = 1<<31 - 5 // sends draw 4 to zero
	if s.permute(5) != 0 || s.Seed(4, 0)&smallSeeds == 0 {
		t.Error("the draw that maps to zero was not moved on")
	}
}

func TestStreamsAreUniformAndUncorrelated(t *testing.T) {
	const n = 50_000
	s := New(1, "")
	first := func(s Streams, draw int64) float64 {
		source := s.Parameters(draw)
		return float64(source.Uint64()) / (1 << 64)
	}
	var series [][]float64
	for _, f := range []func(int64) float64{
		func(i int64) float64 { return first(s, i) },
		func(i int64) float64 { return first(s, i+1) },
		func(i int64) float64 { return first(New(2, ""), i) },
		func(i int64) float64 { return first(New(1, "other"), i) },
		func(i int64) float64 { return float64(s.Seed(i, 0)) / (1 << 64) },
		func(i int64) float64 { return float64(s.Seed(i, 0)&smallSeeds) / smallSeeds },
		func(i int64) float64 { return float64(s.Seed(i, 1)) / (1 << 64) },
		func(i int64) float64 { return s.Coin(i, 0, 0) },
		func(i int64) float64 { return s.Coin(i, 0, 1) },
		func(i int64) float64 { return s.Coin(i, 1, 0) },
	} {
		values := make([]float64, n)
		for i := range values {
			values[i] = f(int64(i))
		}
		if mean := stat.Mean(values, nil); math.Abs(mean-0.5) > 4/math.Sqrt(12*n) {
			t.Errorf("series %d has the mean %g", len(series), mean)
		}
		for j, earlier := range series {
			if r := stat.Correlation(values, earlier, nil); math.Abs(r) > 4/math.Sqrt(n) {
				t.Errorf("series %d and %d have the correlation %g", len(series), j, r)
			}
		}
		series = append(series, values)
	}
}
