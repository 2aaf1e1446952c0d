package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
)

// lynx compares the fit of pipelines/lynx-hare with a long Metropolis chain on its exact likelihood. The chain has an
// ODE solver of its own.
func lynx(l *lab) {
	names := []string{"hare_growth", "predation", "lynx_decline", "lynx_gain", "start[0]", "start[1]", "error[0]",
		"error[1]"}
	chain := lynxChain(int(1_000_000 * min(l.scale, 1)))
	for _, simulations := range numbers(l.simulations) {
		l.repeat(fmt.Sprintf("Lynxes and hares with %d simulations, off the chain by at most so many of its sds",
			simulations), func(seed int, f *figures) {
			steps, cpu := l.startFile("pipelines/lynx-hare/lynx-hare.toml", nil,
				"--seed", strconv.Itoa(seed), "--set", fmt.Sprint("step.main.simulations=", simulations))()
			var means, sds float64
			for j, name := range names {
				mean, sd := stat.MeanStdDev(mat.Col(nil, j, chain), nil)
				got := steps[0].Parameters[name]
				means, sds = max(means, math.Abs(got.Mean-mean)/sd), max(sds, math.Abs(got.SD-sd)/sd)
			}
			f.addErrors(steps[0], means, sds)
			f.add("CPU seconds", cpu)
		})
	}
}

// lynxChain returns every tenth state of a random-walk Metropolis chain on the parameters' logs. Two short chains
// before it adapt the covariance of its steps.
func lynxChain(length int) *mat.Dense {
	pelts := readRows(bytes.NewReader(must(os.ReadFile("pipelines/lynx-hare/pelts.csv"))))
	priors := []marginal{
		{"normal", 1, 0.5}, {"normal", 0.05, 0.05}, {"normal", 1, 0.5}, {"normal", 0.05, 0.05},
		{"lognormal", 2.3, 1}, {"lognormal", 2.3, 1}, {"lognormal", -1, 1}, {"lognormal", -1, 1},
	}
	logDensity := func(logs []float64) (sum float64) {
		x := make([]float64, len(logs))
		for j, log := range logs {
			x[j] = math.Exp(log)
			sum += priors[j].law().LogProb(x[j]) + log
		}
		hares, lynxes := x[4], x[5]
		for _, row := range pelts {
			sum += distuv.LogNormal{Mu: math.Log(hares), Sigma: x[6]}.LogProb(row[1]) +
				distuv.LogNormal{Mu: math.Log(lynxes), Sigma: x[7]}.LogProb(row[2])
			hares, lynxes = rungeKutta(hares, lynxes, 0.1, 10, func(h, l float64) (float64, float64) {
				return (x[0] - x[1]*l) * h, (x[3]*h - x[2]) * l
			})
		}
		return sum
	}
	rng, at := rand.New(rand.NewPCG(1, 2)), []float64{-0.6, -3.6, -0.2, -3.7, 3.5, 1.8, -1.4, -1.4}
	var shape mat.Symmetric = mat.NewDiagDense(len(at), slices.Repeat([]float64{1e-4}, len(at)))
	var states *mat.Dense
	for _, steps := range []int{20_000, 20_000, max(length, 1000)} {
		step, _ := distmv.NewNormal(make([]float64, len(at)), shape, rng)
		states = mat.NewDense(steps/10, len(at), nil)
		for i, height := 0, logDensity(at); i < steps/10*10; i++ {
			next := floats.AddScaledTo(make([]float64, len(at)), at, 0.8, step.Rand(nil))
			if there := logDensity(next); math.Log(rng.Float64()) < there-height {
				at, height = next, there
			}
			states.SetRow(i/10, at)
		}
		var covariance mat.SymDense
		stat.CovarianceMatrix(&covariance, states, nil)
		shape = &covariance
	}
	states.Apply(func(_, _ int, log float64) float64 { return math.Exp(log) }, states)
	return states
}
