// Command lynx-hare solves the predator and prey equations of Lotka and Volterra.
package main

import (
	"math"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

const years, stepsPerYear = 21, 50

func main() {
	pluginapi.Serve(&pluginapi.Model{
		Parameters: []string{"hare_growth", "predation", "lynx_decline", "lynx_gain", "start"},
		Simulate:   simulate,
	})
}

// simulate returns the hares of each year, and then the lynxes. It follows their logs by the leapfrog method, which
// keeps the cycles closed.
func simulate(sim *pluginapi.Simulation) ([]float64, error) {
	growth, predation := sim.Parameter("hare_growth"), sim.Parameter("predation")
	decline, gain := sim.Parameter("lynx_decline"), sim.Parameter("lynx_gain")
	hares, lynxes := math.Log(sim.Parameter("start[0]")), math.Log(sim.Parameter("start[1]"))
	outputs := make([]float64, 2*years)
	for year := range years {
		outputs[year], outputs[years+year] = math.Exp(hares), math.Exp(lynxes)
		for range stepsPerYear {
			hares += (growth - predation*math.Exp(lynxes)) / (2 * stepsPerYear)
			lynxes += (gain*math.Exp(hares) - decline) / stepsPerYear
			hares += (growth - predation*math.Exp(lynxes)) / (2 * stepsPerYear)
		}
	}
	return outputs, nil
}
