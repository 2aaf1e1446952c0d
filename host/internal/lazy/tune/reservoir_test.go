package tune

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// survivors are those of n draws that a rule let through: all near ones, a tenth of the far.
func survivors(first, n int64, rng *rand.Rand) (traces []core.Trace) {
	for index := first; index < first+n; index++ {
		trace := core.Trace{Draw: index, Distance: float64(rng.IntN(100)), Survival: 1}
		if trace.Distance >= 20 {
			trace.Survival = 0.1
		}
		if rng.Float64() < trace.Survival {
			traces = append(traces, trace)
		}
	}
	return traces
}

func TestTheReservoirStandsForAllDraws(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var near, all []float64
	for repeat := range int64(200) {
		r := newReservoir(1, 150)
		r.offer(survivors(repeat*5000, 5000, rng))
		traces, counts := r.sample(120)
		near, all = append(near, 0), append(all, 0)
		for i, trace := range traces {
			all[repeat] += counts[i] / trace.Survival
			if trace.Distance <= 1 {
				near[repeat] += counts[i]
			}
		}
		if len(traces) > 120 {
			t.Fatalf("it holds %d traces", len(traces))
		}
	}
	for want, counts := range map[float64][]float64{100: near, 5000: all} {
		if mean, sd := stat.MeanStdDev(counts, nil); math.Abs(mean-want) > 4*sd/math.Sqrt(200) {
			t.Errorf("the weights add up to %g on average, but should to %g", mean, want)
		}
	}
}

func TestTheReservoirIsTheSameAfterAReplay(t *testing.T) {
	live, replayed := newReservoir(1, 150), newReservoir(1, 150)
	var stored []core.Trace
	for batch := range slices.Chunk(survivors(0, 50_000, rand.New(rand.NewPCG(3, 4))), 777) {
		stored = append(stored, live.offer(batch)...)
	}
	if len(stored) > 2000 {
		t.Errorf("%d traces were admitted", len(stored))
	}
	replayed.offer(stored)
	traces, weights := live.sample(150)
	if again, sameWeights := replayed.sample(150); !reflect.DeepEqual(traces, again) ||
		!slices.Equal(weights, sameWeights) {
		t.Error("the samples differ")
	}
}
