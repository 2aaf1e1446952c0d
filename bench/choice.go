package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sort"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// choice sets method = "auto" beside methods and tolerances that are picked by hand, each with the same time on one core.
func choice(l *lab) {
	budget := fmt.Sprintf("budget = \"%gs\"\n", max(2*l.scale, 0.3))
	data := func(pipeline string) string { return strings.Split(pipeline, "epsilon")[0] }
	// With its likelihood, the SIR model gives the exact posterior at a great ESS.
	long := l.startText(data(paperCase)+fmt.Sprintf("ess = %g", max(2e5*l.scale, 1000)), nil, "--set", "model.config.likelihood=true")()
	rng, moons := rand.New(rand.NewPCG(1, 2)), [][]float64{}
	for len(moons) < 1_000_000 { // the data are 0, so the noise is minus the parameters' part
		noise, sign := twoMoons([]float64{0, 0}, rng), float64(2*rng.IntN(2)-1)
		moons = append(moons, []float64{0, (sign*noise[0] + noise[1]) / math.Sqrt2, (sign*noise[0] - noise[1]) / math.Sqrt2, 0, 1, 0})
	}
	for _, c := range []struct {
		title, pipeline string
		exact           [][]float64
		// views are the functions of a row of posterior.csv whose distributions are compared.
		views  []func(row []float64) float64
		byHand []string
	}{
		{"The paper's SIR example", data(paperCase), long.posterior(), []func([]float64) float64{func(row []float64) float64 { return row[1] }},
			[]string{"epsilon = 0", "epsilon = 1", "epsilon = 2", "epsilon = 0\nmethod = 'smc'", "epsilon = 1\nmethod = 'smc'"}},
		{"Two moons", ownModel("two_moons") + data(moonsCase), moons, []func([]float64) float64{
			func(row []float64) float64 { return (row[2] - row[1]) / math.Sqrt2 }, // along a crescent, and then across it
			func(row []float64) float64 {
				return math.Hypot(math.Abs(row[1]+row[2])/math.Sqrt2-0.25, (row[2]-row[1])/math.Sqrt2)
			},
		}, []string{"epsilon = 0.02", "epsilon = 0.01\nmethod = 'smc'", "epsilon = 0.005\nmethod = 'smc'", "epsilon = 0.0025\nmethod = 'smc'"}},
	} {
		fmt.Printf("| %s | Error, %% of an sd | ESS | Tolerance | CPU, s |\n|---|--:|--:|--:|--:|\n", c.title)
		for _, settings := range append([]string{"method = 'auto'"}, c.byHand...) {
			misses, results := make([]float64, l.seeds), make([]result, l.seeds)
			sideBySide(l.seeds, func(i int) {
				results[i] = l.startText(c.pipeline+budget+settings, oneThread, "--seed", strconv.Itoa(i+1), "--workers", "1")()
				for _, view := range c.views {
					misses[i] += 100 * wasserstein(c.exact, results[i].posterior(), view) / float64(len(c.views))
				}
			})
			mean, sd := stat.MeanStdDev(misses, nil)
			fmt.Printf("| %s | %.2f ± %.2f | %.0f | %.2g | %.1f |\n", strings.ReplaceAll(settings, "\n", ", "),
				mean, sd/math.Sqrt(float64(l.seeds)), results[0].ESS, results[0].Epsilon, results[0].cpu)
		}
		fmt.Println()
	}
}

// posterior returns the rows of posterior.csv.
func (r result) posterior() [][]float64 {
	return readRows(bytes.NewReader(must(os.ReadFile(filepath.Join(r.folder, r.Name, "posterior.csv")))))
}

// wasserstein returns the mean distance between two samples' quantiles of a view, in sds of the first.
func wasserstein(exact, sample [][]float64, view func(row []float64) float64) float64 {
	const n = 1000
	quantiles := func(rows [][]float64) (q []float64) {
		values, weights := make([]float64, len(rows)), make([]float64, len(rows))
		for i, row := range rows {
			values[i], weights[i] = view(row), row[len(row)-2]
		}
		stat.SortWeighted(values, weights)
		floats.CumSum(weights, weights)
		for k := range n {
			q = append(q, values[sort.SearchFloat64s(weights, (float64(k)+0.5)/n*weights[len(weights)-1])])
		}
		return q
	}
	want := quantiles(exact)
	return floats.Distance(want, quantiles(sample), 1) / n / stat.StdDev(want, nil)
}
