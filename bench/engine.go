package main

import "fmt"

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

func engine(l *lab) {
	l.repeat("A trivial Go model, with start-up, RPC, store and results", func(seed int, f *figures) {
		for _, draws := range []float64{1e6, 1e7} {
			r := l.run(trivialCase(ownModel("trivial"))+stoppingOff, draws, seed)
			f.add(fmt.Sprintf("µs of CPU a draw, at %.0f draws", r.Draws), 1e6*r.cpu/r.Draws)
		}
	})
}
