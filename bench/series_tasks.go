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
// independent_counts and random_walk have nothing to gain by stopping, and show whether it does harm.
var seriesTasks = []*task{
	// Each generation's cases from one, among 2,000 people: a reproduction number, the share of the people who can
	// be infected, and a fall in contacts with the last generation's cases.
	countSeries("outbreak", 20, []marginal{{"uniform", 1.1, 2.5}, {"uniform", 0.3, 1}, {"lognormal", -6, 1}},
		func(theta, y []float64) float64 {
			infectious, susceptible := last(y, 1), max(1-floats.Sum(y)/(2000*theta[1]), 0)
			return theta[0]*infectious*susceptible/(1+theta[2]*infectious) + 0.02
		}),
	// A colony from one founder: its growth rate, its capacity, and the shape of its crowding.
	countSeries("colony", 20, []marginal{{"uniform", 0.2, 0.8}, {"lognormal", 6, 0.7}, {"lognormal", 0, 0.4}},
		func(theta, y []float64) float64 {
			return last(y, 1)*math.Exp(theta[0]*(1-math.Pow(last(y, 1)/theta[1], theta[2]))) + 0.02
		}),
	countSeries("independent_counts", 20, []marginal{{"lognormal", 2, 0.7}, {"normal", 0, 0.7}, {"uniform", 0.2, 1.5},
		{"uniform", -1.5, 1.5}},
		func(theta, y []float64) float64 { return seasonalMean(theta, 6*len(y)) }),
	newSeries("random_walk", 20, []marginal{{"normal", 0, 1}, {"lognormal", 0, 0.5}},
		func(theta, y []float64, rng *rand.Rand) law {
			return distuv.Normal{Mu: last(y, 0) + theta[0], Sigma: theta[1], Src: rng}
		}),
	screened(),
}

// last returns the latest value of a series, or first if it has none yet.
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
			return toy.Series(n, 1, 0.01, func(_ int, x []float64, rng *rand.Rand) []float64 {
				return append(x, next(x[:d], x[d:], rng).Rand())
			})
		},
	}
}

// screened is a growth model that fails on most of its prior, even near the truth. At a fiftieth of its cost it has a
// rough forecast of that, which is none of its summaries.
func screened() *task {
	const n = 6
	mean := func(theta []float64, k int) float64 { return theta[0] + theta[1]*math.Tanh(theta[2]*float64(k)/2) }
	forecast := func(x []float64, rng *rand.Rand) []float64 {
		state := x[0] + rng.NormFloat64()
		return append(x, state+0.2*rng.NormFloat64(), state)
	}
	finish := func(x []float64, rng *rand.Rand) []float64 {
		for k, state := 0, x[4]; k < n; k++ {
			if x = append(x, mean(x, k)+0.3*rng.NormFloat64()); state < 0.7 {
				x[len(x)-1] = math.NaN()
			}
		}
		return x
	}
	return &task{
		name: "screened", prior: []marginal{{"normal", 0, 0.5}, {"normal", 0, 1}, {"lognormal", 0, 0.5}},
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			if y := finish(forecast(slices.Clone(theta), rng), rng)[5:]; !math.IsNaN(y[0]) {
				return y
			}
			return nil
		},
		exact: metropolis(func(theta, y []float64) float64 {
			log := math.Log(distuv.UnitNormal.CDF(theta[0] - 0.7))
			for k, value := range y {
				log += distuv.Normal{Mu: mean(theta, k), Sigma: 0.3}.LogProb(value)
			}
			return log
		}),
		model: func() pluginapi.Simulator {
			return &toy.Staged{Stages: []toy.Stage{
				{Pause: "forecast", Values: []string{"state"}, Cost: 0.02, Run: forecast},
				{Values: summaryNames(n), Cost: 0.98, Run: finish},
			}}
		},
	}
}

func summaryNames(n int) (all []string) {
	for k := range n {
		all = append(all, fmt.Sprint("y", k+1))
	}
	return all
}
