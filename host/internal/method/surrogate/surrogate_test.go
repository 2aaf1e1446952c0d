package surrogate

import (
	"testing"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// A size that Check admits must not be cut short later, in silence.
func TestIgnoredSummariesCountTowardsTheLimit(t *testing.T) {
	unit := core.DistributionSpec{Family: "uniform", Numbers: map[string]float64{"min": 0, "max": 1}}
	p, err := prior.Build(core.PriorSpec{Names: []string{"a"}, Specs: []core.DistributionSpec{unit}})
	if err != nil {
		t.Fatal(err)
	}
	var problem core.Problem
	problem.Layout.Parameters = p.Names
	problem.Metric = core.Metric{Observed: make([]float64, 2000), LeftOut: make([]bool, 2000)}
	for k := range 1900 {
		problem.Metric.LeftOut[k] = true
	}
	for simulations, admitted := range map[int64]bool{20_000: true, 20_001: false} {
		var step core.Step
		step.Size.Simulations = simulations
		if err := Check(p, &problem, &step); (err == nil) != admitted {
			t.Errorf("with %d simulations: %v", simulations, err)
		}
	}
}
