package host_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// The mean of a normal distribution is fitted to one observation. The exact posterior has the mean 1.
func ExampleFit() {
	result, err := host.Fit(context.Background(), host.Spec{
		Pipeline: `
			prior.mu = { dist = "normal", mean = 0, sd = 1 }
			observed.summaries = [2]
			[[step]]
			epsilon = 0.1
			ess = 5000
			stopping.tuning = "off"`,
		Simulator: func() pluginapi.Simulator {
			return &pluginapi.Model{Simulate: func(s *pluginapi.Simulation) ([]float64, error) {
				return []float64{s.Parameter("mu") + s.Rand.NormFloat64()}, nil
			}}
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", stat.Mean(result.Parameters["mu"], result.Weights))
	// Output: 1.0
}
