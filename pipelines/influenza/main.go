// Command influenza follows each pupil of a boarding school through an outbreak, hour by hour.
package main

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

const pupils, days, daysInfectious = 763, 14, 2

func main() {
	pluginapi.Serve(&pluginapi.Model{
		Parameters:  []string{"R0", "days_in_bed"},
		CanSnapshot: true,
		CountsWork:  true, // so that every run with one seed gives the same sample
		Simulate:    simulate,
	})
}

// The stages of a pupil. The illness has two of each kind, so that few of its periods are very short or very long.
const susceptible, infectious, inBed, recovered = 0, 1, 3, 5

// simulate hands over the number in bed on each day, counted with an error of about 20%.
func simulate(sim *pluginapi.Simulation) ([]float64, error) {
	stages, day := make([]uint8, pupils), int64(-1) // the counts begin two days after the first case
	stages[0] = infectious
	sim.Keep(stages, &day)
	toBed, toClass := 2.0/daysInfectious/24, 2/sim.Parameter("days_in_bed")/24
	for day < days {
		for range 24 {
			infection := sim.Parameter("R0") / daysInfectious / 24 * count(stages, infectious) / pupils
			chances := [...]float64{susceptible: infection, toBed, toBed, toClass, toClass, recovered: 0}
			for i, stage := range stages {
				if sim.Rand.Float64() < chances[stage] {
					stages[i]++
				}
			}
		}
		sim.Work(1e-4)
		if day++; day > 0 {
			counted := (count(stages, inBed) + 0.1) * math.Exp(0.2*sim.Rand.NormFloat64())
			sim.Emit(distuv.Poisson{Lambda: counted, Src: sim.Rand}.Rand())
		}
	}
	return nil, nil
}

// count returns the pupils in a stage and the next.
func count(stages []uint8, first uint8) (n float64) {
	for _, stage := range stages {
		if stage == first || stage == first+1 {
			n++
		}
	}
	return n
}
