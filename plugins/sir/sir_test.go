package sir

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
	"pgregory.net/rapid"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/pluginapi/conformance"
)

func TestTheUrnIsHypergeometric(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		population := rapid.IntRange(1, 50).Draw(t, "population")
		sample, recovered := rapid.IntRange(1, population).Draw(t, "sample"),
			rapid.IntRange(0, population).Draw(t, "recovered")
		const grid = 20_000
		u, shares := newUrn(population, sample), make([]float64, sample+1)
		for i := range grid {
			shares[u.draw(recovered, (float64(i)+0.5)/grid)] += 1.0 / grid
		}
		for k, share := range shares {
			want := 0.0
			if k <= recovered && sample-k <= population-recovered {
				want = float64(combin.Binomial(recovered, k)) * float64(combin.Binomial(population-recovered,
					sample-k)) / float64(combin.Binomial(population, sample))
			}
			if math.Abs(share-want) > 1.5/grid {
				t.Fatalf("Pr(%d) is %g, but should be %g", k, share, want)
			}
		}
	})
}

func described(t *testing.T, config string) pluginapi.Simulator {
	s := New()
	if _, err := s.Describe(t.Context(), pluginapi.Setup{Config: []byte(config)}); err != nil {
		t.Fatal(err)
	}
	return s
}

func batch(n int, r0 float64, orders pluginapi.Orders) pluginapi.StartRequest {
	r := pluginapi.StartRequest{Orders: orders, Parameters: slices.Repeat([]float64{r0}, n)}
	for id := range uint64(n) {
		r.IDs, r.Seeds = append(r.IDs, id), append(r.Seeds, id+1)
	}
	return r
}

// The exact mean count at R0 = 1.805 is 73.931, after 146,862 transitions.
func TestMeanCountAndWork(t *testing.T) {
	const n = 4000
	outcomes, _ := described(t, "").Start(t.Context(), batch(n, 1.805, pluginapi.Orders{}))
	var count, cost float64
	for o := range outcomes.All() {
		count, cost = count+o.Values[0]/n, cost+o.Cost/n
	}
	if math.Abs(count-73.931) > 4*4.4/math.Sqrt(n) || math.Abs((cost-sampleCost)/transitionCost/146_862-1) > 1e-3 {
		t.Errorf("the mean count is %g and the mean cost %g", count, cost)
	}
}

func TestPausesAndSnapshotsChangeNothing(t *testing.T) {
	const config = `{"population": 500, "infected": 2, "sample": 60, "pause_at": 40}`
	want := map[uint64]float64{}
	outcomes, _ := described(t, config).Start(t.Context(), batch(300, 1.7, pluginapi.Orders{}))
	for o := range outcomes.All() {
		want[o.ID] = o.Values[0]
	}
	orders := pluginapi.Orders{Halt: []int{pauseEarly, pauseEnded}}
	s, finished := described(t, config), 0
	outcomes, _ = s.Start(t.Context(), batch(300, 1.7, orders))
	for finished < len(want) {
		next := pluginapi.ContinueRequest{Orders: orders}
		for o := range outcomes.All() {
			if o.Kind == pluginapi.Paused {
				next.IDs, next.Origins = append(next.IDs, o.ID), append(next.Origins, uint32(len(next.IDs)))
			} else if finished++; o.Values[0] != want[o.ID] {
				t.Fatalf("simulation %d gave %g, but %g without pauses", o.ID, o.Values[0], want[o.ID])
			}
		}
		next.States, _ = s.Snapshot(t.Context(), next.IDs)
		s = described(t, config) // states must serve in another process
		var err error
		if outcomes, err = s.Continue(t.Context(), next); err != nil {
			t.Fatal(err)
		}
	}
}

func TestEdgesOfR0(t *testing.T) {
	for r0, want := range map[float64]float64{0: 3, 1e-320: 3, math.Inf(1): 50} {
		outcomes, _ := described(t, `{"population": 50, "infected": 3, "sample": 50}`).Start(t.Context(),
			batch(1, r0, pluginapi.Orders{}))
		if got := slices.Collect(outcomes.All())[0]; got.Values[0] != want {
			t.Errorf("R0 = %g gave %+v, want %g", r0, got, want)
		}
	}
	outcomes, _ := described(t, "").Start(t.Context(), batch(1, -1, pluginapi.Orders{}))
	if got := slices.Collect(outcomes.All())[0]; got.Kind != pluginapi.Failed {
		t.Errorf("a negative R0 gave %+v", got)
	}
}

func TestConformance(t *testing.T) {
	if report := conformance.Test(t, New(), pluginapi.Setup{}, []float64{0.5}, []float64{1.8}); len(report.Passed) != 5 {
		t.Errorf("%+v", report)
	}
}
