// Package mcmc is pseudo-marginal Metropolis-Hastings (Andrieu and Roberts 2009) on
// lazy estimates. A draw's weight is u·L̂, where L̂ = ΣL/A is unbiased for the ABC likelihood
// under any rule that depends on the draw alone. A chain keeps the L̂ of its state.
//
// Chains go in sweeps of two iterations: all take a random step, and then all try a jump to
// an independent draw from the cloud. Jumps do not depend on the states, so a sweep is one
// batch. They also move between modes, and are an importance sample that gives the evidence.
// It does no I/O.
package mcmc

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/cloud"
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stream"
)

// State is a draw with its endings.
type State struct {
	Parameters []float64     `json:"parameters"`
	Copies     []draw.Ending `json:"copies"`
}

// Starts resamples a state for each chain from a warm-up. They follow the posterior, so no iteration is left out.
func Starts(warmUp *posterior.Tally, chains int) (starts []State) {
	sample, reached := warmUp.Sample(), 0.0
	for i, weight := range sample.Weights() {
		for reached += weight; len(starts) < chains && reached >= (float64(len(starts))+0.5)/float64(chains); {
			copies, parameters := warmUp.Draw(sample.Index[i])
			starts = append(starts, State{parameters, copies})
		}
	}
	return starts
}

// Chains follow the moves of the draws from some first one on, as they are made or from a store.
type Chains struct {
	posterior.Trajectory
	// Moves counts the draws that became states.
	Moves int64
	first int64
	// now has an element for each chain, which changes only after that chain's step of a sweep has been drawn.
	now []State
}

// New returns chains at their starts.
func New(starts []State, first int64, tolerance posterior.Tolerance) *Chains {
	c := &Chains{first: first, now: slices.Clone(starts)}
	c.Tolerance, c.Visits = tolerance, make([][]posterior.Visit, len(starts))
	for chain, start := range starts {
		c.Move(chain, 0, start.Copies, start.Parameters)
	}
	return c
}

func (c *Chains) place(index int64) (chain int, iteration int64, isJump bool) {
	iteration = (index - c.first) / int64(len(c.now))
	return int((index - c.first) % int64(len(c.now))), iteration, iteration%2 == 1
}

// SweepEnd returns the index after the sweep that a draw is in.
func (c *Chains) SweepEnd(index int64) int64 {
	sweep := 2 * int64(len(c.now))
	return index + sweep - (index-c.first)%sweep
}

// Follow takes in the next batch, with its moves.
func (c *Chains) Follow(batch *draw.Batch) {
	for first, copies := range batch.Endings.ByDraw() {
		if _, moved := slices.BinarySearch(batch.Moves, copies[0].Draw); moved {
			chain, iteration, _ := c.place(copies[0].Draw)
			c.now[chain] = State{slices.Clone(batch.Endings.ParametersOf(first)), slices.Clone(copies)}
			c.Move(chain, iteration, copies, c.now[chain].Parameters)
			c.Moves++
		}
	}
	_, c.Iterations, _ = c.place(batch.End())
}

// Jumps returns those of a batch's draws that are independent.
func (c *Chains) Jumps(batch *draw.Batch) *draw.Batch {
	jumps := &draw.Batch{Endings: draw.Endings{Width: batch.Endings.Width}}
	for index := batch.First; index < batch.End(); index++ {
		if _, _, isJump := c.place(index); isJump {
			jumps.Draws++
		}
	}
	for i, ending := range batch.Endings.Rows {
		if _, _, isJump := c.place(ending.Draw); isJump {
			jumps.Endings.Append(ending, batch.Endings.ParametersOf(i))
		}
	}
	return jumps
}

// Walker makes the chains' moves.
type Walker struct {
	*Chains
	Proposal *cloud.Proposal
	Coins    stream.Streams
}

// Propose fills the parameters of a draw in the sweep under way. Whether step or jump, it returns
// the cloud's log u: the rule goes by that, and must not depend on where the chain is.
func (w Walker) Propose(index int64, rng *rand.Rand, parameters []float64) (logRatio float64) {
	chain, _, isJump := w.place(index)
	if isJump {
		return w.Proposal.Draw(rng, parameters)
	}
	return w.Proposal.Step(rng, w.now[chain].Parameters, parameters)
}

// Decide sets the moves of the next batch. A draw that was stopped, or failed, has L̂ = 0 and is refused.
func (w Walker) Decide(batch *draw.Batch) {
	now := slices.Clone(w.now)
	for first, copies := range batch.Endings.ByDraw() {
		index, proposed := copies[0].Draw, State{batch.Endings.ParametersOf(first), copies}
		chain, _, isJump := w.place(index)
		if math.Log(w.Coins.Coin(index, 0, 0)) < w.logMerit(proposed, isJump)-w.logMerit(now[chain], isJump) {
			batch.Moves, now[chain] = append(batch.Moves, index), proposed
		}
	}
}

// logMerit is the log of what two states are compared by: u·L̂ for a jump, and prior·L̂ for a step.
func (w Walker) logMerit(s State, isJump bool) float64 {
	logWeight, _ := w.Tolerance.Weigh(s.Copies)
	logEstimate := logWeight - s.Copies[0].LogRatio // a start's u is of an earlier cloud
	if isJump {
		return logEstimate + w.Proposal.LogRatio(s.Parameters)
	}
	return logEstimate + w.Proposal.LogPrior(s.Parameters)
}
