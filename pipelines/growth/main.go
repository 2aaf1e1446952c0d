// Command growth is a whole lazyabcd model in Go: a population with random
// logistic growth, counted after 20 days and after 200.
package main

import (
	"math"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

func main() {
	pluginapi.Serve(&pluginapi.Model{
		Parameters: []string{"rate", "capacity"},
		Summaries:  []string{"day20", "day200"},
		Pauses:     []pluginapi.Pause{{Name: "early", Statistics: []string{"size"}}},
		Simulate:   simulate,
	})
}

func simulate(sim *pluginapi.Simulation) ([]float64, error) {
	rate, capacity := sim.Parameter("rate"), sim.Parameter("capacity")
	size, early := 10.0, 0.0
	for day := 1; day <= 200; day++ {
		size *= math.Exp(rate*(1-size/capacity) + 0.02*sim.Rand.NormFloat64())
		if day == 20 {
			early = size
			sim.Pause("early", size)
		}
	}
	return []float64{early, size}, nil
}
