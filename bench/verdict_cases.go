package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// normalTask has independent normal summaries, whose means and sds are functions of the parameters.
func normalTask(name string, prior []marginal, summaries int,
	law func(theta []float64, k int) (mean, sd float64)) *task {
	return &task{
		name: name, prior: prior,
		simulate: func(theta []float64, rng *rand.Rand) (y []float64) {
			for k := range summaries {
				mean, sd := law(theta, k)
				y = append(y, mean+sd*rng.NormFloat64())
			}
			return y
		},
		exact: metropolis(func(theta, y []float64) (log float64) {
			for k, value := range y {
				mean, sd := law(theta, k)
				log += distuv.Normal{Mu: mean, Sigma: sd}.LogProb(value)
			}
			return log
		}),
	}
}

var (
	wide = marginal{"uniform", -5, 5}
	unit = marginal{"normal", 0, 1}
)

var verdictTasks = []*task{
	normalTask("one_mean", []marginal{wide}, 1, func(theta []float64, _ int) (float64, float64) { return theta[0], 0.5 }),
	normalTask("two_readings", []marginal{{"normal", 0, 3}}, 2, func(theta []float64, _ int) (float64, float64) {
		return theta[0], 1
	}),
	normalTask("ridge", []marginal{unit, unit}, 2, func(theta []float64, k int) (float64, float64) {
		return theta[0] + float64(1-2*k)*theta[1], []float64{0.3, 1}[k]
	}),
	normalTask("unequal_units", []marginal{unit, unit}, 2, func(theta []float64, k int) (float64, float64) {
		size := []float64{1, 1e4}[k]
		return size * theta[k], size * 0.3
	}),
	normalTask("three_among_noise", repeated(3, unit), 20, func(theta []float64, k int) (float64, float64) {
		if k%7 == 2 {
			return theta[k/7], 0.25
		}
		return 0, 1
	}),
	normalTask("replicates", []marginal{{"normal", 0, 2}, {"lognormal", 0, 0.7}}, 20,
		func(theta []float64, _ int) (float64, float64) { return theta[0], theta[1] }),
	normalTask("line", []marginal{{"normal", 0, 2}, unit}, 15, func(theta []float64, k int) (float64, float64) {
		return theta[0] + theta[1]*float64(k-7)/4, 0.5
	}),
	normalTask("decay", []marginal{{"lognormal", 2, 0.5}, {"lognormal", -1.5, 0.5}}, 10,
		func(theta []float64, k int) (float64, float64) {
			return theta[0] * math.Exp(-theta[1]*float64(k)), 0.4
		}),
	{
		name: "counts", prior: []marginal{{"lognormal", 2, 1}},
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			return []float64{
				distuv.Poisson{Lambda: theta[0], Src: rng}.Rand(), distuv.Poisson{Lambda: theta[0] / 2, Src: rng}.Rand(),
			}
		},
		exact: metropolis(func(theta, y []float64) float64 { return (y[0]+y[1])*math.Log(theta[0]) - 1.5*theta[0] }),
	},
}

const (
	learn    = "simulations = 1000"
	mad      = "[distance]\nscale = 'mad'"
	adaptive = "[distance]\nscale = 'adaptive'"
)

func apart(y []float64, _ *rand.Rand)   { y[0], y[1] = y[0]-5, y[1]+5 }
func outlier(y []float64, _ *rand.Rand) { y[len(y)/2] += 5 }

func bend(y []float64, _ *rand.Rand) {
	for k := range y {
		y[k] += 0.05 * float64((k-7)*(k-7))
	}
}

func scatter(y []float64, rng *rand.Rand) {
	for k := range y {
		y[k] += 1.5 * rng.NormFloat64()
	}
}

func cutShort(mean, sd float64) marginal { return marginal{"uniform", mean - 12*sd, mean - 2*sd} }
func tooSure(mean, sd float64) marginal  { return marginal{"normal", mean - 6*sd, sd} }

var verdictCases = []verdictCase{
	{task: "one_mean", step: "draws = 2e4, epsilon = 0.15"},
	{task: "one_mean", step: "method = 'mcmc', ess = 500, epsilon = 0.15"},
	{task: "one_mean", step: "draws = 1e4, epsilon = 0.1, kernel = 'gaussian'"},
	{task: "two_readings", step: "draws = 1e5, accept = 300, stopping.tuning = 'off'"},
	{task: "ridge", step: "method = 'smc', ess = 500, epsilon = 0.2"},
	{task: "ridge", step: "simulations = 1e5"},
	{task: "unequal_units", step: "draws = 1e5, accept = 300", distance: mad},
	{task: "unequal_units", step: "method = 'smc', draws = 3e4", distance: adaptive},
	{task: "counts", step: "method = 'smc', ess = 500, epsilon = 0"},
	{task: "gaussian_mixture", step: "method = 'smc', draws = 2e5"},
	{task: "two_moons", step: "method = 'smc', ess = 500, epsilon = 0.03"},
	{task: "one_mean", step: "simulations = 300"},
	{task: "two_readings", step: learn},
	{task: "unequal_units", step: learn},
	{task: "three_among_noise", step: learn},
	{task: "replicates", step: learn},
	{task: "line", step: learn},
	{task: "decay", step: learn},
	{task: "counts", step: learn},
	{task: "two_moons", step: learn},

	{task: "one_mean", fault: "wide tolerance", step: "draws = 5000, epsilon = 1.3"},
	{task: "ridge", fault: "wide tolerance", step: "draws = 1000, accept = 500"},
	{task: "decay", fault: "wide tolerance", step: "draws = 5000, accept = 200", distance: mad},
	{task: "three_among_noise", fault: "noise summaries", step: "method = 'smc', draws = 1e4", distance: mad},
	{task: "replicates", fault: "raw data", step: "method = 'smc', draws = 2e4"},
	{task: "moving_average", fault: "raw data", step: "draws = 1e4, accept = 300"},
	{task: "slcp", fault: "raw data", step: "draws = 1e4, accept = 300"},
	{task: "unequal_units", fault: "no scale", step: "draws = 2e4, accept = 300"},
	{task: "two_readings", fault: "impossible data", step: "draws = 2e4, accept = 300", spoil: apart},
	{task: "line", fault: "outlier", step: "method = 'smc', draws = 2e4", spoil: outlier},
	{task: "one_mean", fault: "prior cut short", step: "method = 'smc', draws = 2e4", narrow: cutShort},
	{task: "one_mean", fault: "prior too sure", step: "method = 'smc', draws = 2e4", narrow: tooSure},
	{task: "two_readings", fault: "impossible data", step: learn, spoil: apart},
	{task: "line", fault: "missing curvature", step: learn, spoil: bend},
	{task: "decay", fault: "too little noise", step: learn, spoil: scatter},
	{task: "line", fault: "prior cut short", step: learn, narrow: cutShort},
	{task: "decay", fault: "prior too sure", step: learn, narrow: tooSure},
	{task: "slcp", fault: "few simulations", step: "simulations = 100"},
	{task: "lotka_volterra", fault: "few simulations", step: "simulations = 60"},
	{task: "hierarchy", fault: "few simulations", step: "simulations = 130"},
}
