package conformance_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/pluginapi/conformance"
)

// A model that ignores its seed is found out.
func ExampleCheck() {
	for _, noise := range []func(*pluginapi.Simulation) float64{
		func(s *pluginapi.Simulation) float64 { return s.Rand.NormFloat64() },
		func(*pluginapi.Simulation) float64 { return rand.NormFloat64() },
	} {
		model := &pluginapi.Model{Parameters: []string{"mu"}, Simulate: func(s *pluginapi.Simulation) ([]float64, error) {
			return []float64{s.Parameter("mu") + noise(s)}, nil
		}}
		description, err := model.Describe(context.Background(), pluginapi.Setup{Parameters: model.Parameters})
		if err != nil {
			log.Fatal(err)
		}
		report, err := conformance.Check(context.Background(), model, description, [][]float64{{0}, {1}, {2}})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println("has problems:", len(report.Problems) > 0)
	}
	// Output:
	// has problems: false
	// has problems: true
}
