package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// ownTasks are unlike the published ones, and have likelihoods that can be written down.
var ownTasks = []*task{
	{
		name: "moving_average", prior: []marginal{{"uniform", -2, 2}, {"uniform", -1, 1}},
		constraints: `constraints = ["p0 + p1 > -1", "p0 - p1 < 1"]`,
		allows:      func(theta []float64) bool { return theta[0]+theta[1] > -1 && theta[0]-theta[1] < 1 },
		simulate:    movingAverage, exact: metropolis(movingAverageLikelihood),
	},
	{
		name: "seasonal_counts", prior: []marginal{{"lognormal", 2, 0.7}, {"normal", 0, 0.7}, {"uniform", 0.2, 1.5},
			{"uniform", -1.5, 1.5}},
		simulate: func(theta []float64, rng *rand.Rand) (y []float64) {
			for week := range 120 {
				y = append(y, distuv.Poisson{Lambda: seasonalMean(theta, week), Src: rng}.Rand())
			}
			return y
		},
		exact: metropolis(func(theta, y []float64) (log float64) {
			for week, count := range y {
				mean := seasonalMean(theta, week)
				log += count*math.Log(mean) - mean
			}
			return log
		}),
	},
	{
		name: "hierarchy", prior: append([]marginal{{"normal", 0, 1}, {"lognormal", -0.5, 0.5}},
			repeated(groups, marginal{"normal", 0, 1})...),
		simulate: func(theta []float64, rng *rand.Rand) (y []float64) {
			for _, z := range theta[2:] {
				y = append(y, theta[0]+theta[1]*z+rng.NormFloat64(), theta[0]+theta[1]*z+rng.NormFloat64())
			}
			return y
		},
		exact: hierarchyPosterior,
	},
	{
		name: "distractors", prior: repeated(3, marginal{"uniform", -2, 2}),
		simulate: func(theta []float64, rng *rand.Rand) (y []float64) {
			for common := rng.NormFloat64(); len(y) < 104; {
				if noise := rng.NormFloat64(); len(y)%26 == 17 {
					y = append(y, math.Exp(usefulMeans(theta)[len(y)/26]+0.3*noise))
				} else { // correlated, skewed or heavy-tailed
					y = append(y, []float64{common + noise, math.Exp(noise), noise / math.Sqrt(rng.ExpFloat64())}[len(y)%3])
				}
			}
			return y
		},
		exact: metropolis(func(theta, y []float64) (log float64) {
			for k, mean := range usefulMeans(theta) {
				log += distuv.LogNormal{Mu: mean, Sigma: 0.3}.LogProb(y[26*k+17])
			}
			return log
		}),
	},
	{
		name: "failures", prior: repeated(3, marginal{"normal", 0, 1}),
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			if rng.Float64() >= success(theta) {
				return nil
			}
			return plusNoise(0.7)(theta, rng)
		},
		exact: metropolis(func(theta, y []float64) float64 {
			return math.Log(success(theta)) - math.Pow(floats.Distance(theta, y, 2)/0.7, 2)/2
		}),
	},
}

// movingAverage is 100 values of the process MA(2).
func movingAverage(theta []float64, rng *rand.Rand) (y []float64) {
	for last, before := rng.NormFloat64(), rng.NormFloat64(); len(y) < 100; {
		now := rng.NormFloat64()
		y, last, before = append(y, now+theta[0]*last+theta[1]*before), now, last
	}
	return y
}

// movingAverageLikelihood goes down the banded Cholesky factor of the covariance.
func movingAverageLikelihood(theta, y []float64) (log float64) {
	c0, c1, c2 := 1+theta[0]*theta[0]+theta[1]*theta[1], theta[0]*(1+theta[1]), theta[1]
	root1, root2, below, z1, z2 := math.Inf(1), math.Inf(1), 0.0, 0.0, 0.0
	for _, value := range y {
		far := c2 / root2
		near := (c1 - far*below) / root1
		root := math.Sqrt(c0 - near*near - far*far)
		z := (value - near*z1 - far*z2) / root
		log, root1, root2, below, z1, z2 = log-z*z/2-math.Log(root), root, root1, near, z, z1
	}
	return log
}

// seasonalMean has a level, a trend, and a yearly wave of some height and phase.
func seasonalMean(theta []float64, week int) float64 {
	return theta[0] * math.Exp(theta[1]*float64(week-60)/60+theta[2]*math.Sin(2*math.Pi*float64(week)/52+theta[3]))
}

// usefulMeans are the means of the logs of the four informative summaries of the task distractors.
func usefulMeans(theta []float64) [4]float64 {
	return [4]float64{theta[0], theta[1] + theta[0]*theta[0]/2, math.Tanh(theta[2]) + theta[1]/2, theta[0] * theta[2] / 2}
}

// success is the chance that a simulation of the task failures succeeds. It is 0 beyond an edge, and falls smoothly
// with the last parameter.
func success(theta []float64) float64 {
	if theta[0]+theta[1] > 0.5 {
		return 0
	}
	return 1 / (1 + math.Exp(2*theta[2]-2))
}

// groups is the number of groups in the task hierarchy.
const groups = 18

// hierarchyPosterior draws the spread from a fine grid, and the rest from their normal conditionals.
func hierarchyPosterior(t *task, y, _ []float64, n int, rng *rand.Rand) (sample [][]float64) {
	var means []float64
	for pair := range slices.Chunk(y, 2) {
		means = append(means, (pair[0]+pair[1])/2)
	}
	const cells = 20_000
	sum, squares, cumulative := floats.Sum(means), floats.Dot(means, means), make([]float64, cells)
	spread := func(cell int) float64 { return t.prior[1].law().Quantile((float64(cell) + 0.5) / cells) }
	for cell := range cumulative {
		v := spread(cell)*spread(cell) + 0.5
		cumulative[cell] = math.Exp(-(squares-sum*sum/(v+groups))/v/2) / math.Sqrt(math.Pow(v, groups-1)*(v+groups))
	}
	floats.CumSum(cumulative, cumulative)
	for len(sample) < n {
		tau := spread(sort.SearchFloat64s(cumulative, rng.Float64()*cumulative[cells-1]))
		v := tau*tau + 0.5
		theta := []float64{sum/(v+groups) + math.Sqrt(v/(v+groups))*rng.NormFloat64(), tau}
		for _, mean := range means {
			theta = append(theta, tau*(mean-theta[0])/v+math.Sqrt(0.5/v)*rng.NormFloat64())
		}
		sample = append(sample, theta)
	}
	return sample
}

// metropolis samples by differential evolution (ter Braak 2006), with chains that start around the true parameters.
func metropolis(logLikelihood func(theta, y []float64) float64) func(*task, []float64, []float64, int,
	*rand.Rand) [][]float64 {
	return func(t *task, y, truth []float64, n int, rng *rand.Rand) (sample [][]float64) {
		const chains, warmUp, thinning = 100, 600, 30
		states, logs := make([][]float64, chains), slices.Repeat([]float64{math.Inf(-1)}, chains)
		for c := range states {
			states[c] = truth
		}
		for sweep := 0; len(sample) < n; sweep++ {
			for c := range states {
				a, b := states[(c+1+rng.IntN(chains-1))%chains], states[(c+1+rng.IntN(chains-1))%chains]
				next, log, length := slices.Clone(states[c]), 0.0, []float64{1, 0.6, 0.3}[sweep%3]
				for j, m := range t.prior {
					next[j] += length*(a[j]-b[j]) + 1e-3*rng.NormFloat64()
					log += m.law().LogProb(next[j])
				}
				if log > math.Inf(-1) && (t.allows == nil || t.allows(next)) {
					if log += logLikelihood(next, y); math.Log(rng.Float64()) < log-logs[c] {
						states[c], logs[c] = next, log
					}
				}
			}
			if sweep >= warmUp && sweep%thinning == 0 {
				sample = append(sample, states...)
			}
		}
		return sample[:n]
	}
}
