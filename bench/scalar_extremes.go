package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// scalarExtremes is the paper's algorithm 4 as one would write it straight, for 100
// years. It is let off the Bessel function and the clusters, which only favours it:
// its correlation is a Matérn one in closed form, and it sums all coefficients together.
func scalarExtremes(sites [][2]float64, scale float64, rng *rand.Rand) (sum float64) {
	const years = 100
	n := len(sites)
	factor := make([][]float64, n)
	for j := range factor {
		factor[j] = make([]float64, j+1)
		for i := range j + 1 {
			x := math.Hypot(sites[i][0]-sites[j][0], sites[i][1]-sites[j][1]) / scale
			entry := (1 + x + 0.4*x*x + x*x*x/15) * math.Exp(-x)
			for k := range i {
				entry -= factor[j][k] * factor[i][k]
			}
			if i < j {
				factor[j][i] = entry / factor[i][i]
			} else {
				factor[j][i] = math.Sqrt(max(entry, 0) + 1e-10)
			}
		}
	}
	inverses, normals, maxima := make([][years]float64, n), make([]float64, n), make([]float64, n)
	for year := range years {
		clear(maxima)
		for point := rng.ExpFloat64(); 3.5*math.Sqrt(2*math.Pi)/point > slices.Min(maxima); point += rng.ExpFloat64() {
			strength := math.Sqrt(2*math.Pi) / point
			for j, row := range factor {
				normals[j] = rng.NormFloat64()
				field := 0.0
				for k, weight := range row {
					field += weight * normals[k]
				}
				maxima[j] = max(maxima[j], strength*field)
			}
		}
		for j, maximum := range maxima {
			inverses[j][year] = 1 / maximum
		}
	}
	for k := range n {
		for j := range k {
			for i := range j {
				minima := 0.0
				for year := range years {
					minima += min(inverses[i][year], inverses[j][year], inverses[k][year])
				}
				sum += years / minima
			}
		}
	}
	return sum
}

// extremesKernel compares the speed of the bundled Schlather model with that of scalarExtremes.
func extremesKernel(l *lab) {
	l.repeat("A whole Schlather simulation at 20 sites and 100 years, through the engine", func(seed int, f *figures) {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		sites := gridSites(20, rng) // the same as those of dataSet
		n, total := max(int(2000*l.scale), 1), 0.0
		scalar := ownCPU(func() {
			for range n {
				total += scalarExtremes(sites, 10*rng.Float64(), rng)
			}
		}) / float64(n)
		f.add("straight scalar Go, µs", 1e6*scalar)
		path := withSteps(l.dataSet(20, paperSettings[0], seed),
			fmt.Sprintf("[[step]]\naccept = 100\ndraws = %.0f\n%s", 3e4*l.scale, stoppingOff))
		for _, margins := range []string{"frechet", "rank"} {
			steps, cpu := l.startFile(path, nil, "--set", "model.config.margins="+margins)()
			f.add("ours with "+margins+" margins, µs", 1e6*cpu/steps[0].Draws)
			f.add("ours with "+margins+" margins, times as fast", scalar*steps[0].Draws/cpu)
		}
	})
}
