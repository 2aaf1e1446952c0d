package distance

import (
	"math"
	"testing"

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
