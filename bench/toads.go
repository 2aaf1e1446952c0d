package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"gonum.org/v1/gonum/stat/distuv"
)

// toads fits the movements of Fowler's toads (Marchand, Boenke and Green 2017), and compares with the
// synthetic-likelihood chain of 25 million simulations by Frazier, Nott, Drovandi and Kohn.
func toads(l *lab) {
	if l.toads == "" {
		check(errors.New("give -toads the file of the toads' positions"))
	}
	pipeline := ownModel("toads") + fmt.Sprintf(`[prior]
alpha = { dist = "uniform", min = 1, max = 2 }
gamma = { dist = "uniform", min = 0, max = 100 }
p0 = { dist = "uniform", min = 0, max = 0.9 }
[observed]
file = %q
[[step]]
simulations = %.0f`, must(filepath.Abs(l.toads)), max(1000*l.scale, 100))
	reference := map[string][2]float64{"alpha": {1.672, 0.100}, "gamma": {33.86, 2.51}, "p0": {0.609, 0.027}}
	l.repeat("The toads, off the reference by at most so many of its sds", func(seed int, f *figures) {
		r := l.startText(pipeline, nil, "--seed", strconv.Itoa(seed))()
		var means, sds float64
		for name, want := range reference {
			got := r.Parameters[name]
			means, sds = max(means, math.Abs(got.Mean-want[0])/want[1]), max(sds, math.Abs(got.SD-want[1])/want[1])
		}
		f.addErrors(r, means, sds)
		f.add("CPU seconds", r.cpu)
	})
}

func newToads() *pluginapi.Model {
	var seen [][]float64 // by day, after a column that numbers it
	return &pluginapi.Model{
		Parameters: []string{"alpha", "gamma", "p0"},
		Prepare: func(setup pluginapi.Setup, d *pluginapi.Description) error {
			content, err := os.ReadFile(setup.ObservedFile)
			if err == nil {
				seen = readRows(bytes.NewReader(content))
				d.Observed = toadSummaries(seen, seen)
			}
			return err
		},
		Simulate: func(sim *pluginapi.Simulation) ([]float64, error) {
			step := distuv.AlphaStable{Alpha: sim.Parameters[0], C: sim.Parameters[1], Src: sim.Rand}
			positions := make([][]float64, len(seen))
			for day := range positions {
				positions[day] = make([]float64, len(seen[day]))
				for toad := 1; toad < len(seen[day]) && day > 0; toad++ {
					if sim.Rand.Float64() < sim.Parameters[2] {
						positions[day][toad] = positions[sim.Rand.IntN(day)][toad]
					} else {
						positions[day][toad] = positions[day-1][toad] + step.Rand()
					}
				}
			}
			return toadSummaries(positions, seen), nil
		},
	}
}

// toadSummaries has, for each of four lags, how many displacements are under 10 m,
// and of the others the logs of the gaps between their deciles, and their median.
func toadSummaries(positions, seen [][]float64) (summaries []float64) {
	for _, lag := range []int{1, 2, 4, 8} {
		var far []float64
		near := 0.0
		for day := lag; day < len(seen); day++ {
			for toad := 1; toad < len(seen[day]); toad++ {
				if math.IsNaN(seen[day][toad] + seen[day-lag][toad]) {
					continue
				} else if moved := math.Abs(positions[day][toad] - positions[day-lag][toad]); moved < 10 {
					near++
				} else {
					far = append(far, moved)
				}
			}
		}
		slices.Sort(far)
		if len(far) < 2 {
			return slices.Repeat([]float64{math.NaN()}, 48)
		}
		decile := func(k int) float64 {
			rank, share := math.Modf(float64(k*(len(far)-1)) / 10)
			return (1-share)*far[int(rank)] + share*far[min(int(rank)+1, len(far)-1)]
		}
		summaries = append(summaries, near)
		for k := range 10 {
			summaries = append(summaries, max(math.Log(max(decile(k+1)-decile(k), 0)), -20))
		}
		summaries = append(summaries, decile(5))
	}
	return summaries
}
