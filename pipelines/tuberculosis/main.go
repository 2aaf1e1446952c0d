// Command tuberculosis is the birth, death and mutation model of Tanaka, Francis, Luciani and Sisson (2006).
package main

import (
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

const population, isolates = 10_000, 473

func main() {
	pluginapi.Serve(&pluginapi.Model{
		Parameters: []string{"net_transmission", "removal", "mutation"},
		Summaries:  []string{"genotypes", "homozygosity"},
		Simulate: func(sim *pluginapi.Simulation) ([]float64, error) {
			removal := sim.Parameter("removal")
			cases := epidemic(sim.Parameter("net_transmission")+removal, removal, sim.Parameter("mutation"), sim.Rand)
			return summarise(cases, sim.Rand), nil
		},
	})
}

// epidemic returns the genotype of each case. One that dies out starts again, since the real one did not.
func epidemic(transmission, removal, mutation float64, rng *rand.Rand) (cases []int) {
	for genotypes := 0; len(cases) < population; {
		if len(cases) == 0 {
			cases = append(cases, genotypes)
		}
		switch i, event := rng.IntN(len(cases)), rng.Float64()*(transmission+removal+mutation); {
		case event < transmission:
			cases = append(cases, cases[i])
		case event < transmission+removal:
			cases[i], cases = cases[len(cases)-1], cases[:len(cases)-1]
		default:
			genotypes++
			cases[i] = genotypes
		}
	}
	return cases
}

func summarise(cases []int, rng *rand.Rand) []float64 {
	clusters, squares := map[int]int{}, 0
	for _, i := range rng.Perm(len(cases))[:isolates] {
		clusters[cases[i]]++
	}
	for _, size := range clusters {
		squares += size * size
	}
	return []float64{float64(len(clusters)), float64(squares) / (isolates * isolates)}
}
