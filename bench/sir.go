package main

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"

	"golang.org/x/sys/cpu"
	"gonum.org/v1/gonum/stat/distuv"
)

const sirModel = `
[model]
plugin = "sir"
config = { population = 100_000, infected = 1000, sample = 100 }
`

// paperCase is the paper's section 5, up to its stopping rule.
const paperCase = sirModel + `
[prior]
R0 = { dist = "gamma", shape = 3, rate = 1 }
[observed]
summaries = [73]
[[step]]
epsilon = 1
`

const stoppingOff = `stopping.tuning = "off"`

// scalarSIR is the model as one would write it straight, with care for speed:
// an inlined generator and no division.
func scalarSIR(r0 float64, rng *rand.Rand) (count int) {
	const population = 100_000
	susceptible, infectious := population-1000, 1000
	contact, state := r0/population, rng.Uint64()
	for infectious > 0 {
		state = state*6364136223846793005 + 1442695040888963407
		if a := contact * float64(susceptible); float64(int64(state>>11))/(1<<53)*(a+1) < a {
			susceptible--
			infectious++
		} else {
			infectious--
		}
	}
	for drawn := range 100 {
		if rng.IntN(population-drawn) < population-susceptible-count {
			count++
		}
	}
	return count
}

// kernel compares the speed of each of the bundled SIR model's kernels with that of scalarSIR.
func kernel(l *lab) {
	l.repeat("Plain SIR through the engine, against a straight scalar Go loop", func(seed int, f *figures) {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		prior, n, total := distuv.Gamma{Alpha: 3, Beta: 1, Src: rng}, max(int(3000*l.scale), 1), 0
		scalar := ownCPU(func() {
			for range n {
				total += scalarSIR(prior.Rand(), rng)
			}
		}) / float64(n)
		f.add("scalar loop, µs a simulation", 1e6*scalar)
		for _, k := range []struct {
			name    string
			draws   float64
			present bool
		}{{"avx512", 2e5, cpu.X86.HasAVX512F}, {"avx2", 1e5, cpu.X86.HasAVX2}, {"portable", 1e4, true}} {
			if k.present {
				r := l.run(paperCase+stoppingOff, k.draws, seed, "LAZYABCD_KERNEL="+k.name)
				f.add(fmt.Sprintf("%s: simulations per CPU-second over the loop's", k.name), scalar*r.Draws/r.cpu)
			}
		}
	})
}

// scalarModel builds the epidemic of sir.c, which takes about a millisecond, and returns what replaces sirModel.
func (l *lab) scalarModel() string {
	compiled := filepath.Join(l.folder, "sirplugin")
	launch([]string{"CGO_ENABLED=1"}, "go", "build", "-o", compiled, "./bench/models/sirplugin")()
	return fmt.Sprintf("model.plugin = %q", compiled)
}
