package mcmc

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
)

// With the prior N(0, 1) and the likelihood N(2 | x, 1), the posterior is N(1, 1/2). The proposal is off-centre, and
// draws above 1 are stopped three times in four: chains that mistook a ratio or a weight would be far off.
func TestChainsFollowThePosteriorUnderStopping(t *testing.T) {
	p, _ := prior.Build(core.PriorSpec{Names: []string{"x"}, Specs: []core.DistributionSpec{
		{Family: "normal", Numbers: map[string]float64{"mean": 0, "sd": 1}},
	}})
	proposal := mixture.Mixture{
		PriorShare: 0.1, Components: []mixture.Component{{Share: 1, Centre: []float64{2}, Root: [][]float64{{1}}}},
	}
	round := &lazy.Round{First: 100, Tolerance: core.Tolerance{Epsilon: 1, Kernel: core.Likelihood}}
	for chain := range int64(4) {
		start := lazy.ChainState{
			Parameters: []float64{1}, Copies: []core.Completion{{Draw: chain, Distance: 0.5, Survival: 1}},
		}
		round.Starts = append(round.Starts, start)
	}
	c, rng := newChains(round, proposal.Bind(p, 0), stream.New(1, "")), rand.New(rand.NewPCG(1, 2))
	for first := round.First; first < 200_000; first = c.sweepEnd(first) {
		batch := &core.Batch{First: first, Counts: core.Counts{Draws: 8}, Completions: core.Completions{Width: 1}}
		for draw, x := first, make([]float64, 1); draw < c.sweepEnd(first); draw++ {
			completion := core.Completion{Draw: draw, LogRatio: c.propose(draw, rng, x), Survival: 1}
			if completion.Distance = (x[0] - 2) * (x[0] - 2) / 2; x[0] > 1 {
				completion.Survival = 0.25
			}
			if rng.Float64() < completion.Survival {
				batch.Completions.Append(completion, x)
			}
		}
		if c.observe(batch); c.Independent(batch).Draws != 4 {
			t.Fatal("half of a sweep should be jumps")
		}
	}
	x := posterior.Marginals(c.Sample(round.Tolerance))[0]
	if math.Abs(x.Mean-1) > 4*x.MeanSE || x.MeanSE > 0.01 || math.Abs(x.SD-math.Sqrt(0.5)) > 0.015 || c.RHat(0) > 1.01 {
		t.Errorf("got %+v, with an R-hat of %g", x, c.RHat(0))
	}
}
