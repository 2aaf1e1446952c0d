// Command model is a random walk, as a model for lazyabcd.
package main

import "github.com/lazyabcd/lazyabcd/pluginapi"

func main() {
	pluginapi.Serve(&pluginapi.Model{Parameters: []string{"drift"}, Simulate: walk})
}

func walk(sim *pluginapi.Simulation) ([]float64, error) {
	drift, x := sim.Parameter("drift"), 0.0
	for step := 1; step <= 100; step++ {
		x += drift + sim.Rand.NormFloat64()
		if step%10 == 0 {
			sim.Emit(x) // the next summary; a hopeless run may end here
		}
	}
	return nil, nil
}
