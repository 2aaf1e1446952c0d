package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// tails are the shares of a posterior below the two ends of its 95% interval.
var tails = [2]float64{0.025, 0.975}

func column(rows [][]float64, j int) (values []float64) {
	for _, row := range rows {
		values = append(values, row[j])
	}
	return values
}

// weighted returns the values of parameter j in order, with their weights.
func (r result) weighted(j int) (values, weights []float64) {
	rows, weightAt := r.Sample, 1
	if rows == nil {
		rows, j, weightAt = r.posterior(), j+1, 2
	}
	values, weights = column(rows, j), column(rows, len(rows[0])-weightAt)
	stat.SortWeighted(values, weights)
	return values, weights
}

// precisions returns 1/(variance × CPU) for each parameter's mean, and for the weight beyond each end of its interval.
func (r result) precisions() (all []float64) {
	for j := range max(len(r.Parameters), len(slices.Concat(r.Sample[:min(len(r.Sample), 1)]...))-1) {
		values, weights := r.weighted(j)
		var variances [3]float64
		mean, below := stat.Mean(values, weights), 0.0
		for i, w := range weights {
			variances[0] += w * w * (values[i] - mean) * (values[i] - mean)
			for k, share := range tails {
				if below < share {
					share--
				}
				variances[k+1] += w * w * share * share
			}
			below += w
		}
		for _, variance := range variances {
			all = append(all, 1/variance/r.cpu)
		}
	}
	return all
}

// precision checks the gain that runs report against the real spread of their answers, over 100 seeds at full scale.
func precision(l *lab) {
	flu, _, _ := strings.Cut(string(must(os.ReadFile("pipelines/flu-1978.toml"))), "draws =")
	fmt.Println("| Run | Reported gain in precision | By the spread of the mean | Of the lower end | Of the upper end | Gain in ESS |\n|---|--:|--:|--:|--:|--:|")
	l.spread("Influenza", flu+"epsilon = 2\n", 4e6, 10)
	l.spread("SIR", paperCase, 2e6, 50)
	l.spread("SIR", paperCase, 1e4, 1)
	l.spread("SIR in scalar C", strings.Replace(paperCase, sirModel, l.scalarModel(), 1), 1e4, 20)
}

// spread is for one parameter. Every so many runs have a plain one of the same size beside them. Plain ABC's variances
// follow from how many it accepts.
func (l *lab) spread(title, pipeline string, draws float64, plainEvery int) {
	if title += ", " + text.Grouped(int(draws*l.scale)); !regexp.MustCompile(l.tasks).MatchString(title) {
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
		reported, rates, cpus = append(reported, lazy.Gain.Precision), append(rates, lazy.efficiency()), append(cpus, lazy.cpu)
		if means, lows, highs = append(means, m.Mean), append(lows, m.Q025), append(highs, m.Q975); len(pool) < mostPooled && lazy.Accepted > 0 {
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
		stat.PopVariance(pool, poolWeights)/accepted/stat.Variance(means, nil), ofEnd/stat.Variance(lows, nil), ofEnd/stat.Variance(highs, nil), median(rates)/stat.Mean(plainRates, nil))
}
