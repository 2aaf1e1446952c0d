package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// seriesTasks hand over their summaries one at a time, each at the same cost, and can be saved between them.
// The last two gain nothing by stopping, and must come to no harm.
var seriesTasks = []*task{
	// Each generation's cases from one, among 2,000 people: a reproduction number, the share of the people who can
	// be infected, and a fall in contacts with the last generation's cases.
	countSeries("outbreak", 20, []marginal{{"uniform", 1.1, 2.5}, {"uniform", 0.3, 1}, {"lognormal", -6, 1}}, func(theta, y []float64) float64 {
		infectious, susceptible := last(y, 1), max(1-floats.Sum(y)/(2000*theta[1]), 0)
		return theta[0]*infectious*susceptible/(1+theta[2]*infectious) + 0.02
	}),
	// A colony from one founder: its growth rate, its capacity, and the shape of its crowding.
	countSeries("colony", 20, []marginal{{"uniform", 0.2, 0.8}, {"lognormal", 6, 0.7}, {"lognormal", 0, 0.4}}, func(theta, y []float64) float64 {
		return last(y, 1)*math.Exp(theta[0]*(1-math.Pow(last(y, 1)/theta[1], theta[2]))) + 0.02
	}),
	countSeries("independent_counts", 20, []marginal{{"lognormal", 2, 0.7}, {"normal", 0, 0.7}, {"uniform", 0.2, 1.5}, {"uniform", -1.5, 1.5}},
		func(theta, y []float64) float64 { return seasonalMean(theta, 6*len(y)) }),
	newSeries("random_walk", 20, []marginal{{"normal", 0, 1}, {"lognormal", 0, 0.5}}, func(theta, y []float64, rng *rand.Rand) law {
		return distuv.Normal{Mu: last(y, 0) + theta[0], Sigma: theta[1], Src: rng}
	}),
}

func last(y []float64, first float64) float64 {
	if len(y) == 0 {
		return first
	}
	return y[len(y)-1]
}

type law interface {
	Rand() float64
	LogProb(float64) float64
}

// countSeries is a series of Poisson counts, each with a mean that depends on those before it.
func countSeries(name string, n int, prior []marginal, mean func(theta, y []float64) float64) *task {
	t := newSeries(name, n, prior, func(theta, y []float64, rng *rand.Rand) law {
		return distuv.Poisson{Lambda: mean(theta, y), Src: rng}
	})
	t.isWorthFitting = func(y []float64) bool { return floats.Sum(y) >= 100 }
	return t
}

// newSeries is a task of n values, given the law of the next one.
func newSeries(name string, n int, prior []marginal, next func(theta, y []float64, rng *rand.Rand) law) *task {
	d := len(prior)
	return &task{
		name: name, prior: prior,
		simulate: func(theta []float64, rng *rand.Rand) (y []float64) {
			for range n {
				y = append(y, next(theta, y, rng).Rand())
			}
			return y
		},
		exact: metropolis(func(theta, y []float64) (log float64) {
			for t, value := range y {
				log += next(theta, y[:t], nil).LogProb(value)
			}
			return log
		}),
		model: func() pluginapi.Simulator {
			return toy.Series(n, 1, 0.01, func(_ int, x []float64, rng *rand.Rand) []float64 { return append(x, next(x[:d], x[d:], rng).Rand()) })
		},
	}
}

// screenedTask is the Lotka-Volterra task with a pause at a fiftieth of its cost. The statistic there is the distance to
// the data of a cruder model, whose parameters are off by a random 5%.
func screenedTask(observed []float64) pluginapi.Simulator {
	crude := func(x []float64, rng *rand.Rand) []float64 {
		theta, squares := slices.Clone(x), 0.0
		for j := range theta {
			theta[j] *= math.Exp(0.05 * rng.NormFloat64())
		}
		for k, y := range lotkaVolterra(theta, rng) {
			squares += math.Pow(math.Log(y/observed[k]), 2)
		}
		return append(x, math.Log(squares))
	}
	return &toy.Staged{Stages: []toy.Stage{
		{Pause: "crude", Values: []string{"distance"}, Cost: 0.02, Run: crude},
		{Values: names(20), Cost: 0.98, Run: func(x []float64, rng *rand.Rand) []float64 { return append(x, lotkaVolterra(x[:4], rng)...) }},
	}}
}

func names(n int) (all []string) {
	for k := range n {
		all = append(all, fmt.Sprint("y", k+1))
	}
	return all
}
