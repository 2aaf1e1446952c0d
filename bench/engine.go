package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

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

// engine measures lazyabcd's own cost, on a model that costs next to nothing.
func engine(l *lab) {
	l.repeat("A trivial Go model, with start-up, RPC, store and results", func(seed int, f *figures) {
		for _, draws := range []float64{1e6, 1e7} {
			r := l.run(trivialCase(ownModel("trivial"))+stoppingOff, draws, seed)
			f.add(fmt.Sprintf("µs of CPU a draw, at %.0f draws", r.Draws), 1e6*r.cpu/r.Draws)
		}
		began := time.Now()
		l.run(paperCase, 1e4, seed)
		f.add("seconds from start to end of SIR with 10,000 draws", time.Since(began).Seconds())
	})
}

// busy measures how much of the wall time, start-up included, the workers spend in a model that only sleeps.
func busy(l *lab) {
	const workers = 64
	l.repeat("64 workers on a model that sleeps for uneven times", func(seed int, f *figures) {
		for _, c := range []struct {
			name, stopping string
			draws          float64
		}{{"plain", stoppingOff, 4e4}, {"auto", "", 1.5e5}} {
			began := time.Now()
			r := l.startText(fmt.Sprintf("%s%s\ndraws = %.0f", trivialCase(ownModel("sleepy")), c.stopping, c.draws*l.scale),
				nil, "--seed", fmt.Sprint(seed), "--workers", fmt.Sprint(workers))()
			wall, slept := time.Since(began).Seconds(), 0.0
			for line := range strings.Lines(string(must(os.ReadFile(filepath.Join(r.folder, "model.log"))))) {
				var seconds float64
				must(fmt.Sscanf(line, "slept %g", &seconds))
				slept += seconds
			}
			f.add(c.name+": % busy", 100*slept/workers/wall)
			f.add(c.name+": seconds", wall)
		}
	})
}
