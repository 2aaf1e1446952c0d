package pluginapi_test

import (
	"strings"
	"testing"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/pluginapi/conformance"
)

// keptWalk gives Keep what keep picks of its state. Its parts are long, so that one passes several marks.
func keptWalk(keep func(step *int64, x []float64) []any) *pluginapi.Model {
	return &pluginapi.Model{Parameters: []string{"drift"}, CanSnapshot: true,
		Simulate: func(sim *pluginapi.Simulation) ([]float64, error) {
			step, x := int64(0), make([]float64, 10)
			x[0] = sim.Rand.Float64()
			if variables := keep(&step, x); variables != nil {
				sim.Keep(variables...)
			}
			for step < 4 {
				for i := range x {
					x[i] += sim.Parameter("drift") + sim.Rand.NormFloat64()
				}
				step++
				sim.Emit(x...)
			}
			return nil, nil
		}}
}

func TestKeepLetsAModelBeCopied(t *testing.T) {
	for want, keep := range map[string]func(*int64, []float64) []any{
		"Snapshots change nothing": func(step *int64, x []float64) []any { return []any{step, x} },
		"The state must hold all":  func(step *int64, _ []float64) []any { return []any{step} },
		"*int, which has no fixed": func(*int64, []float64) []any { return []any{new(int)} },
		"without calling Keep":     func(*int64, []float64) []any { return nil },
	} {
		model := keptWalk(keep)
		description, err := model.Describe(t.Context(), pluginapi.Setup{Parameters: model.Parameters})
		if err != nil {
			t.Fatal(err)
		}
		report, err := conformance.Check(t.Context(), model, description, [][]float64{{1}, {2}, {3}, {4}, {5}, {6}})
		said := strings.Join(append(report.Passed, report.Problems...), "\n")
		if err != nil {
			said += err.Error()
		}
		if !strings.Contains(said, want) || strings.Contains(strings.Join(report.Advice, ""), "same results") {
			t.Errorf("no %q in: %s %v", want, said, report.Advice)
		}
	}
}
