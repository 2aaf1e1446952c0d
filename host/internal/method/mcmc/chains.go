package mcmc

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
)

// starts resamples a state for each chain from a warm-up. They follow the posterior, so the chains need no burn-in.
func starts(warmUp *posterior.Accumulator, chains int) (states []lazy.ChainState) {
	sample := warmUp.Sample()
	for _, row := range posterior.Resample(sample.Weight, chains) {
		copies, parameters := warmUp.Draw(sample.Index[row])
		states = append(states, lazy.ChainState{Parameters: parameters, Copies: copies})
	}
	return states
}

// chains go in sweeps of two iterations: all take a random step, and then all try a jump to an independent
// draw from the proposal. Jumps do not depend on the states, so a whole sweep can be simulated at once.
// They also move between modes, and are an importance sample that gives the evidence.
type chains struct {
	*posterior.Trajectory
	proposal *mixture.Density
	coins    stream.Streams
	first    int64
	// states has the current state of each chain. It changes only after that chain's step of a sweep has been drawn.
	states []lazy.ChainState
	moves  int
}

func newChains(round *lazy.Round, proposal *mixture.Density, coins stream.Streams) *chains {
	c := &chains{proposal: proposal, coins: coins, first: round.First, states: slices.Clone(round.Starts)}
	c.Trajectory = posterior.NewTrajectory(len(c.states), round.Tolerance)
	for chain, start := range c.states {
		c.Move(chain, 0, start.Copies, start.Parameters)
	}
	return c
}

// place returns the chain and the iteration for which a draw is proposed, and whether it is a jump.
func (c *chains) place(index int64) (chain int, iteration int64, isJump bool) {
	iteration = (index - c.first) / int64(len(c.states))
	return int((index - c.first) % int64(len(c.states))), iteration, iteration%2 == 1
}

// sweepEnd returns the index after the sweep that a draw is in.
func (c *chains) sweepEnd(index int64) int64 {
	sweep := 2 * int64(len(c.states))
	return index + sweep - (index-c.first)%sweep
}

// propose fills the parameters of a draw in the sweep under way. Whether step or jump, it returns the
// log u of a jump: the rule goes by that, and must not depend on where the chain is.
func (c *chains) propose(index int64, rng *rand.Rand, parameters []float64) (logRatio float64) {
	chain, _, isJump := c.place(index)
	if isJump {
		return c.proposal.Draw(rng, parameters)
	}
	return c.proposal.Step(rng, c.states[chain].Parameters, parameters)
}

// observe accepts or rejects each draw of the next batch. One that was stopped, or failed, has L̂ = 0 and is rejected.
func (c *chains) observe(batch *core.Batch) {
	for first, copies := range batch.Completions.ByDraw() {
		index, proposed := copies[0].Draw, lazy.ChainState{Parameters: batch.Completions.ParametersOf(first), Copies: copies}
		chain, iteration, isJump := c.place(index)
		if math.Log(c.coins.Coin(index, 0, 0)) < c.logTarget(proposed, isJump)-c.logTarget(c.states[chain], isJump) {
			c.states[chain] = lazy.ChainState{Parameters: slices.Clone(proposed.Parameters), Copies: slices.Clone(copies)}
			c.Move(chain, iteration, copies, proposed.Parameters)
			c.moves++
		}
	}
	_, c.Iterations, _ = c.place(batch.End())
}

// logTarget is a state's term in the log of the acceptance ratio: u·L̂ for a jump, and prior·L̂ for a step.
func (c *chains) logTarget(s lazy.ChainState, isJump bool) float64 {
	logWeight, _ := posterior.Weigh(c.Tolerance, s.Copies)
	logEstimate := logWeight - s.Copies[0].LogRatio // a start's u is that of an earlier proposal
	if isJump {
		return logEstimate + c.proposal.LogRatio(s.Parameters)
	}
	return logEstimate + c.proposal.LogPrior(s.Parameters)
}

// Independent implements abc.Chains: it returns the jumps.
func (c *chains) Independent(batch *core.Batch) *core.Batch {
	jumps := &core.Batch{Completions: core.Completions{Width: batch.Completions.Width}}
	for index := batch.First; index < batch.End(); index++ {
		if _, _, isJump := c.place(index); isJump {
			jumps.Draws++
		}
	}
	for i, completion := range batch.Completions.Rows {
		if _, _, isJump := c.place(completion.Draw); isJump {
			jumps.Completions.Append(completion, batch.Completions.ParametersOf(i))
		}
	}
	return jumps
}

func (c *chains) describe(names []string, draws int64) *core.Chains {
	d := &core.Chains{
		Count: len(c.states), Iterations: c.Iterations, Acceptance: float64(c.moves) / float64(draws), Visits: c.Visits(),
	}
	for j, name := range names {
		rHat := new(c.RHat(j))
		if math.IsInf(*rHat, 1) {
			rHat = nil
		}
		d.RHat.Add(name, rHat)
	}
	return d
}
