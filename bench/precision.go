package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// precision checks the gain that runs report against the real spread of their answers, over 100 seeds at full scale.
func precision(l *lab) {
	flu, _, _ := strings.Cut(string(must(os.ReadFile("pipelines/flu-1978.toml"))), "draws =")
	fmt.Println("| Run | Reported gain in precision | By the spread of the mean | Of the lower end | Of the upper end | " +
		"Gain in ESS |\n|---|--:|--:|--:|--:|--:|")
	l.spread("Influenza", flu+"epsilon = 2\n", 4e6, 10)
	l.spread("SIR", paperCase, 2e6, 50)
	l.spread("SIR", paperCase, 1e4, 1)
	l.spread("SIR in scalar C", strings.Replace(paperCase, sirModel, l.scalarModel(), 1), 1e4, 20)
}

// spread prints a row of precision's table, for a pipeline whose one parameter is R0. One run in plainEvery has a plain
// run of the same size beside it. Plain ABC's variances follow from how many draws it accepts.
func (l *lab) spread(title, pipeline string, draws float64, plainEvery int) {
	title += ", " + text.Grouped(int(draws*l.scale))
	if !regexp.MustCompile(l.tasks).MatchString(title) {
		return
	}
	const mostPooled = 1_000_000
	var reported, rates, cpus, plainRates, means, lows, highs, pool, poolWeights []float64
	for seed := 1; seed <= max(int(100*min(l.scale, 1)), 3); seed++ {
		finish := l.start(pipeline, draws, seed)
		if (seed-1)%plainEvery == 0 {
			plain := l.run(pipeline+stoppingOff, draws, seed)
			plainRates = append(plainRates, plain.efficiency())
			check(os.RemoveAll(plain.folder))
		}
		lazy := finish()
		m := lazy.Parameters["R0"]
		reported, rates, cpus = append(reported, lazy.Gain.Precision), append(rates, lazy.efficiency()),
			append(cpus, lazy.cpu)
		means, lows, highs = append(means, m.Mean), append(lows, m.Q025), append(highs, m.Q975)
		if len(pool) < mostPooled && lazy.Accepted > 0 {
			values, weights := lazy.weighted(0)
			pool, poolWeights = append(pool, values...), append(poolWeights, weights...)
		}
		check(os.RemoveAll(lazy.folder))
	}
	stat.SortWeighted(pool, poolWeights)
	// An end is measured by the share of the pooled posterior below it, whose plain variance needs no density.
	for _, ends := range [][]float64{lows, highs} {
		for i, end := range ends {
			ends[i] = stat.CDF(end, stat.Empirical, pool, poolWeights)
		}
	}
	accepted := stat.Mean(plainRates, nil) * stat.Mean(cpus, nil) // by plain ABC, for the same CPU
	ofEnd := tails[0] * tails[1] / accepted
	fmt.Printf("| %s draws | %.1f | %.1f | %.1f | %.1f | %.1f |\n", title, median(reported),
		stat.PopVariance(pool, poolWeights)/accepted/stat.Variance(means, nil), ofEnd/stat.Variance(lows,
			nil), ofEnd/stat.Variance(highs, nil), median(rates)/stat.Mean(plainRates, nil))
}
