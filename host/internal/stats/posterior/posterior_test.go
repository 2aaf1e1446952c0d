package posterior

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

func batchOf(draws int64, completions ...core.Completion) *core.Batch {
	b := &core.Batch{Counts: core.Counts{Draws: draws}, Completions: core.Completions{Width: 1}}
	for _, e := range completions {
		b.Completions.Append(e, []float64{float64(e.Draw)})
	}
	return b
}

// The weights are 1, 2 and 5, the last from two of three copies, times e^shift.
func TestASampleWorkedByHand(t *testing.T) {
	for _, shift := range []float64{0, -10_000, 10_000} {
		accumulator := NewAccumulator(core.Tolerance{Epsilon: 1}, 1)
		accumulator.Add(batchOf(10,
			core.Completion{Draw: 1, Distance: 1, LogRatio: shift, Survival: 1},
			core.Completion{Draw: 2, Distance: 0, LogRatio: shift, Survival: 0.5},
			core.Completion{Draw: 3, Distance: 1.5, LogRatio: shift, Survival: 1},
			core.Completion{Draw: 7, Distance: 0.5, LogRatio: shift + math.Log(7.5), Survival: 3},
			core.Completion{Draw: 7, Distance: 9, LogRatio: shift + math.Log(7.5), Survival: 3},
			core.Completion{Draw: 7, Distance: 0.25, LogRatio: shift + math.Log(7.5), Survival: 3},
		))
		s := accumulator.Sample()
		m := Marginals(s)[0]
		logEvidence, relativeError := s.LogEvidence, s.EvidenceError
		_, running := accumulator.Running()
		got := []float64{s.ESS, running, logEvidence - shift, relativeError, m.Mean, m.SD, m.MeanSE, m.Q025, m.Q500,
			s.Distance[2], s.PlainESS}
		want := []float64{64.0 / 30, 64.0 / 30, math.Log(0.8), math.Sqrt(30.0/64-0.1) * (1 + 1.2104*642/(30*30)), 5,
			math.Sqrt(54.0 / 8), math.Sqrt(152) / 8 * (1 + 1.2104*11552/(152*152)), 1, 7, 0.25, 64 / 40.5}
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("shift %g:\n got %v\nwant %v", shift, got, want)
		}
	}
}

func TestAcceptIsTheToleranceOfThatRank(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		accept := rapid.IntRange(1, 20).Draw(t, "accept")
		var completions []core.Completion
		var least []float64
		for i, copies := range rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(0, 60), 1, 3), 1, 200).Draw(t, "distances") {
			least = append(least, float64(slices.Min(copies)))
			for _, d := range copies {
				completions = append(completions, core.Completion{Draw: int64(i), Distance: float64(d),
					Survival: float64(len(copies))})
			}
		}
		slices.Sort(least)
		afterwards, fixed := NewAccumulator(core.Tolerance{Accept: accept}, 1),
			NewAccumulator(core.Tolerance{Epsilon: least[min(accept, len(least))-1]}, 1)
		afterwards.Add(batchOf(200, completions...))
		fixed.Add(batchOf(200, completions...))
		got, want := afterwards.Sample(), fixed.Sample()
		if got.Error, want.Error = nil, nil; !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	})
}

func TestAnInfiniteDistanceIsNeverAccepted(t *testing.T) {
	accumulator := NewAccumulator(core.Tolerance{Accept: 2}, 1)
	accumulator.Add(batchOf(2, core.Completion{Draw: 0, Distance: math.Inf(1), Survival: 1},
		core.Completion{Draw: 1, Distance: 3, Survival: 1}))
	if s := accumulator.Sample(); s.Len() != 1 || s.Epsilon != 3 {
		t.Errorf("%+v", s)
	}
}

func TestKernelsWorkedByHand(t *testing.T) {
	copies := []core.Completion{{Distance: 1, LogRatio: 1, Survival: 2}, {Distance: 3, LogRatio: 1, Survival: 2}}
	for kernel, sum := range map[core.Kernel]float64{
		core.Uniform: 1, core.Epanechnikov: 0.75, core.Gaussian: math.Exp(-1.0/8) + math.Exp(-9.0/8),
		core.Likelihood: math.Exp(-0.5) + math.Exp(-1.5),
	} {
		if logWeight, _ := Weigh(core.Tolerance{Epsilon: 2, Kernel: kernel},
			copies); math.Abs(logWeight-1-math.Log(sum/2)) > 1e-12 || (core.Tolerance{Kernel: kernel}).Log(0) != 0 {
			t.Errorf("%s gives %g", kernel, logWeight)
		}
	}
}

func TestWidenedIsJustWideEnough(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		distances := rapid.SliceOfNDistinct(rapid.Float64Range(0.5, 1e4), 60, 100, func(x float64) int {
			return int(x)
		}).Draw(t, "distances")
		tolerance := core.Tolerance{
			Epsilon: 1e-3,
			Kernel: rapid.SampledFrom([]core.Kernel{core.Uniform, core.Epanechnikov, core.Gaussian, core.Likelihood}).Draw(t,
				"kernel"),
		}
		wide := Widened(tolerance, distances, nil, 20)
		if enough, tighter := Hits(wide, distances, nil), Hits(wide.At(wide.Epsilon/1.011), distances, nil); enough < 20 ||
			tighter >= 20 {
			t.Fatalf("%+v has %.1f hits, and a tighter one %.1f", wide, enough, tighter)
		}
	})
}
