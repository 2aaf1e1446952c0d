package likelihood

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/network"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/simd"
)

// correction is an ensemble of networks that predict the distribution of the regressions' errors. Each network serves
// all the factors, so that the summaries of a series learn from each other. A factor's density is a mixture of the
// ensemble's and its regression's.
type correction struct {
	outputs  []output
	networks []*network.Network
	// weights has the networks' share in each factor.
	weights []float64
	// typical has each factor's mean log scale.
	typical []float64
}

// folds is the number of parts into which the simulations are split. Each network holds out a different one.
const folds = 6

// fitCorrection returns nil if the networks do no better than the regressions.
func fitCorrection(
	outputs []output, coordinates [][]float64, base []prediction, cellAt func(k, i int) cell, options Options,
) *correction {
	c := &correction{outputs: outputs}
	for k, p := range base {
		c.typical = append(c.typical, stat.Mean(inOrder(p.logScale, outputs[k].design.rows), nil))
	}
	e := c.examples(coordinates, base, cellAt)
	// weights is 0 for an example whose row does not train its factor.
	weights, total := make([]float64, len(e.all)), 0.0
	for k, o := range outputs {
		for a, i := range o.design.rows {
			weights[k*e.n+i], total = o.design.weight(a), total+o.design.weight(a)
		}
	}
	// The size is 1 for a thousand simulations of two summaries. Training grows more slowly than the examples do.
	size := math.Sqrt(total * min(1, 16/float64(len(outputs))) / 2000)
	steps, members := 1500*min(size, 2.5), 2
	if options.Thorough {
		steps, members = 4000*math.Pow(size, 0.7), partialFits
	}
	width := 48
	if size > 4 {
		width += 16
	}
	// ratios has the log of a network's density over the regression's, for each example that one held out.
	ratios := slices.Repeat([]float64{math.NaN()}, e.n*len(outputs))
	train := func(member int) {
		rng := rand.New(rand.NewPCG(options.Seed, uint64(member)))
		t := network.Training{MostSteps: int(max(steps, 500)), Patience: int(max(steps/5, 400))}
		var fold []int
		for k, o := range outputs {
			for a, i := range o.design.rows {
				list := &t.Train
				if o.design.fold(a) == member {
					list, fold = &t.HeldOut, append(fold, k*e.n+i)
				}
				for range o.design.repeats(a) {
					*list = append(*list, k*e.n+i)
				}
			}
		}
		rng.Shuffle(len(t.HeldOut), func(i, j int) { t.HeldOut[i], t.HeldOut[j] = t.HeldOut[j], t.HeldOut[i] })
		t.HeldOut = t.HeldOut[:min(len(t.HeldOut), 10_000)]
		n := network.New(rng, e.inputScales(), width, width, width)
		n.Train(rng, e, t)
		n.Losses(e, fold, n.NewBatch(chunk), func(example int, loss float64) {
			ratios[example] = -loss - base[example/e.n].log[example%e.n]
		})
		c.networks[member] = n
	}
	// Two at a time, since the first two may show that there is nothing to correct.
	for trained := 0; trained < members; trained += 2 {
		c.networks = append(c.networks, nil, nil)
		inParallel(2, func(i int) { train(trained + i) })
		if c.weights = stack(ratios, weights, e.n); slices.Max(c.weights) == 0 {
			return nil
		}
	}
	return c
}

// stack returns the networks' mixture weight in each factor. ratios has the held-out log density ratios, n for each
// factor in turn, and counts what each counts for. A weight is the posterior mean under a prior that is learned from
// all the factors, or 0 where the networks add next to nothing.
func stack(ratios, counts []float64, n int) []float64 {
	candidates := grid{0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98}
	var data []grid
	gain := 0.0
	for first := 0; first < len(ratios); first += n {
		var logs grid
		for i, ratio := range ratios[first : first+n] {
			for g, share := range candidates {
				if !math.IsNaN(ratio) {
					logs[g] += counts[first+i] * math.Log(1-share+share*exp(min(ratio, 30)))
				}
			}
		}
		best := slices.Max(logs[:])
		for g := range logs {
			logs[g] = exp(logs[g] - best)
		}
		data = append(data, logs)
	}
	common, weights := mixtureWeights(data), make([]float64, len(data))
	for k, likelihoods := range data {
		posterior := common.times(likelihoods)
		if share := floats.Dot(posterior[:], candidates[:]); share > 0.15 {
			weights[k] = share
		}
		gain += math.Log(floats.Dot(common[:], likelihoods[:]) / max(likelihoods[0], 1e-300))
	}
	// gain is the log Bayes factor for using the networks at all.
	if gain < 4 {
		clear(weights)
	}
	return weights
}

// apply corrects the log densities of some predictions of a cell for each factor.
func (c *correction) apply(coordinates [][]float64, base []prediction, cells []cell) {
	e := c.examples(coordinates, base, func(k, _ int) cell { return cells[k] })
	batch, losses := c.networks[0].NewBatch(simd.Pad(e.n, simd.TileRows)), newColumns(e.n, len(c.networks))
	for k, share := range c.weights {
		if share == 0 {
			continue
		}
		for i := range e.n {
			e.Input(k*e.n+i, batch.Input(i))
		}
		for member, n := range c.networks {
			n.Forward(batch)
			for i := range e.n {
				losses[i][member] = e.Loss(k*e.n+i, batch.Output(i), false)
			}
		}
		for i, own := range base[k].log {
			most, sum := max(own, -slices.Min(losses[i])), 0.0
			for _, loss := range losses[i] {
				sum += exp(-loss-most) / float64(len(c.networks))
			}
			base[k].log[i] = most + math.Log(share*sum+(1-share)*exp(own-most))
		}
	}
}
