// Command sirplugin serves the epidemic of sir.c from Go, as sir.py does from Python.
package main

// #cgo CFLAGS: -O2
// #include "../sir.c"
import "C"

import (
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

const population, infected, early = 100_000, 1000, 1000

func spread(r0, susceptible, infectious float64, transitions int, rng *rand.Rand) (_, _ float64) {
	counts := [2]C.int32_t{C.int32_t(susceptible), C.int32_t(infectious)}
	C.spread(&counts[0], C.double(r0), C.int32_t(transitions), C.uint64_t(rng.Uint64()))
	return float64(counts[0]), float64(counts[1])
}

func main() {
	// x grows to hold R0, the infectious and the susceptible at the first pause, the recovered, and the count.
	pluginapi.Serve(&toy.Staged{Stages: []toy.Stage{
		{Pause: "early", Values: []string{"I"}, Cost: 7e-6, Run: func(x []float64, rng *rand.Rand) []float64 {
			susceptible, infectious := spread(x[0], population-infected, infected, early, rng)
			return append(x, infectious, susceptible)
		}},
		{Pause: "ended", Values: []string{"recovered"}, Cost: 1e-3, Run: func(x []float64, rng *rand.Rand) []float64 {
			susceptible, _ := spread(x[0], x[2], x[1], 2*population, rng)
			return append(x, population-susceptible)
		}},
		{Values: []string{"count"}, Cost: 0.7e-6, Run: func(x []float64, rng *rand.Rand) []float64 {
			return append(x, float64(C.sample(C.int32_t(x[3]), C.uint64_t(rng.Uint64()))))
		}},
	}})
}
