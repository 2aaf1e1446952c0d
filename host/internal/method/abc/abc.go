// Package abc has what importance sampling, SMC and MCMC share: each weighs its draws
// by a kernel of their distance, and tunes a stopping rule for them.
package abc

import (
	"cmp"
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/tune"
	"github.com/lazyabcd/lazyabcd/host/internal/method"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
)

// Base is the shared part of such a method.
type Base struct {
	method.Setup
	Tuner *tune.Tuner
	// Current is the population that takes the draws, and Previous the one before it, or nil.
	Current, Previous *Population
	// Observed counts the draws so far.
	Observed int64
	// ConstantError is reported in the method's state.
	ConstantError float64

	// label names the step's random numbers.
	label string
}

// NewBase returns the base for a step that has no draws yet. A method that learns its proposals gives its name as
// learner, which keeps its random numbers apart from other methods'.
func NewBase(setup method.Setup, learner string) (b *Base, err error) {
	// A step whose proposal or rule was learned from other draws needs
	// streams of its own, or it would repeat the luck that shaped them.
	label, from := setup.Stopping.RuleFile+learner, setup.Proposal.From
	if from != "" {
		label = "from " + from + label
	}
	b = &Base{Setup: setup, label: label}
	b.Current = b.newPopulation(setup.Tolerance, 0)
	b.Tuner, err = tune.New(setup.Stopping, tune.Objective{
		Layout: setup.Layout, Overhead: lazy.NewOverhead(&setup.Model, 2*setup.Chains, from != "" || learner != ""),
		Tolerance: setup.Tolerance, Data: setup.Data, Rescales: setup.AdaptiveScale || setup.Unscaled, Probe: setup.Probe,
		CanSnapshot: setup.CanSnapshot, HasBudget: setup.Size.Budget > 0, ByESS: setup.Size.ESS > 0, Capacity: setup.Capacity,
	})
	return b, err
}

// Advance starts a new population, as a round begins a new generation.
func (b *Base) Advance(round *lazy.Round) {
	next := b.newPopulation(round.Tolerance, round.First)
	if round.Generation > 1 {
		b.Previous, next.learnedFrom = b.Current, b.Current.First
	}
	b.Current = next
}

// Config returns how to make the draws of a round that begins, from a proposal.
func (b *Base) Config(round *lazy.Round, draw func(*rand.Rand, []float64) float64) *sampler.Config {
	b.Current.rule, b.Current.scale = round.Rule, round.Scale
	b.Current.learned = b.Current.learned || round.Proposal != nil
	label := b.label
	if round.LearnedFrom != "" {
		label += "tuned on " + round.LearnedFrom
	}
	return &sampler.Config{
		Streams: stream.New(b.Seed, label), Overhead: b.Tuner.Overhead, Rule: round.Rule, Traced: round.Traced,
		Propose: sampler.FromProposal(draw),
	}
}

// Add gives a batch to the current population and to the tuner. It first cuts
// the batch at the draw that takes the ESS to targetESS, unless that is 0.
func (b *Base) Add(batch *core.Batch, targetESS float64) {
	if p := b.Current; batch.First >= p.First {
		if targetESS > 0 {
			if end, reached := p.Reaches(targetESS, batch); reached {
				batch.Cut(end)
			}
		}
		p.add(batch)
	}
	b.Tuner.Observe(batch)
	b.Observed = batch.End()
}

// StateAt returns the method's state, given the ESS that counts towards the step's size.
func (b *Base) StateAt(ess float64) method.State {
	s := method.State{
		ESS: ess, Barrier: b.nextReview(b.Observed), Planned: b.Size.Draws, KeepWithin: b.Current.Limit(),
		ConstantError: b.ConstantError,
	}
	if size := float64(b.Size.Simulations); size > 0 {
		afforded := int64(size * max(float64(b.Draws), 1) / max(b.Simulations, 1))
		s.Planned = min(cmp.Or(s.Planned, afforded), afforded)
	}
	if b.Observed > 0 && b.Observed == b.nextReview(b.Observed-1) && ess < b.Size.ESS {
		s.GaveUp = b.whyUnreachable(ess)
	}
	if b.Size.ESS > 0 && ess > 0 { // this must not depend on timing, since tuning goes by it
		needed := b.Observed + int64(min((b.Size.ESS/ess-1)*float64(b.Current.Draws()), 1e15))
		s.Planned = min(cmp.Or(s.Planned, needed), needed)
	}
	s.Progress = core.Progress{Epsilon: b.Current.Tolerance().Epsilon, Accepted: -1}
	if b.Current.Tolerance().Accept == 0 {
		s.Progress.Accepted, s.Progress.ESS = b.Current.Running()
	}
	return s
}
