package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// packages runs the examples on Covasim and msprime beside plain ABC. The plain runs are short, so they are also pooled
// over the seeds.
func packages(l *lab) {
	python, env := packagesPython(), pythonEnv()
	for _, c := range []struct {
		name              string
		parameters        []string
		draws, plainDraws float64
	}{{"covasim", []string{"beta", "lockdown"}, 2000, 600}, {"msprime", []string{"size_now", "size_before"}, 2000, 700}} {
		if !l.isChosen(c.name) {
			continue
		}
		start := func(draws float64, seed int, tuning string) func() result {
			return l.startStep(filepath.Join("pipelines", c.name, c.name+".toml"), env, "--workers", "1",
				"--seed", strconv.Itoa(seed),
				"--set", fmt.Sprintf("model.plugin=[%q, 'model.py']", python),
				"--set", fmt.Sprintf("step.main.draws=%.0f", draws*l.scale),
				"--set", "step.main.stopping.tuning="+tuning)
		}
		var lazy, plain []result
		l.repeat(c.name, func(seed int, f *figures) {
			finishPlain := start(c.plainDraws, 1000+seed, "off")
			own := start(c.draws, seed, "auto")()
			other := finishPlain()
			lazy, plain = append(lazy, own), append(plain, other)
			f.add("gain in precision that the run reports", own.Gain.Precision)
			f.add("gain in ESS that the run reports", own.Gain.Realised)
			f.add("plain CPU for each draw, over the run's", other.cpu/other.Draws/(own.cpu/own.Draws))
			f.add("share of the draws stopped at start", own.Stopping.StoppedAt["start"]/own.Draws)
			f.add("ESS", own.ESS)
		})
		a, b := pooled(lazy), pooled(plain)
		ratios := floats.DivTo(make([]float64, 3*len(c.parameters)), a.precisions(), b.precisions())
		fmt.Printf("  all seeds pooled: measured gain in ESS %.2f, and in the precision of each mean and end %.2f\n",
			a.efficiency()/b.efficiency(), ratios)
		for j, name := range c.parameters {
			mean, sd := stat.PopMeanStdDev(a.weighted(j))
			plainMean, plainSD := stat.PopMeanStdDev(b.weighted(j))
			se := math.Sqrt(1/a.precisions()[3*j]/a.cpu + 1/b.precisions()[3*j]/b.cpu)
			fmt.Printf("  %s: %.4g ± %.3g; plain, from %.0f accepted, %.4g ± %.3g; the means differ by %.1f standard errors\n",
				name, mean, sd, b.ESS, plainMean, plainSD, (mean-plainMean)/se)
		}
	}
}

// pooled returns one sample from several runs with the same tolerance.
func pooled(runs []result) (all result) {
	total := 0.0
	for _, r := range runs {
		thetas, weights := r.sample()
		for i, theta := range thetas {
			weight := weights[i] * r.Evidence * r.Draws
			all.Sample, total = append(all.Sample, append(theta, weight)), total+weight
		}
		all.cpu += r.cpu
	}
	squares := 0.0
	for _, row := range all.Sample {
		row[len(row)-1] /= total
		squares += row[len(row)-1] * row[len(row)-1]
	}
	all.ESS = 1 / squares
	return all
}
