package main

import (
	"fmt"
	"os"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// serveVerb makes this program serve one of its models.
const serveVerb = "serve-model"

var models = map[string]pluginapi.Simulator{
	"trivial": &pluginapi.Model{Simulate: func(sim *pluginapi.Simulation) ([]float64, error) {
		return []float64{sim.Parameters[0] + sim.Rand.NormFloat64()}, nil
	}},
}

// trivialCase is a normal mean with one observation, up to its stopping rule.
func trivialCase(model string) string {
	return model + `
[prior]
mu = { dist = "normal", mean = 0, sd = 2 }
[observed]
summaries = [1]
[[step]]
epsilon = 0.03
`
}

func ownModel(name string) string {
	return fmt.Sprintf("[model]\nplugin = [%q, %q, %q]\n", must(os.Executable()), serveVerb, name)
}

func engine(l *lab) {
	l.repeat("A trivial Go model, with start-up, RPC, store and results", func(seed int, f *figures) {
		for _, draws := range []float64{1e6, 1e7} {
			r := l.run(trivialCase(ownModel("trivial"))+stoppingOff, draws, seed)
			f.add(fmt.Sprintf("µs of CPU a draw, at %.0f draws", r.Draws), 1e6*r.cpu/r.Draws)
		}
	})
}
