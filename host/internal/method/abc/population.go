package abc

import (
	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/internal/fault"
)

// Population is the weighted draws from First to before End, which share a tolerance and make one sample.
type Population struct {
	*posterior.Accumulator
	First, End int64
	// Chains is nil if the draws are independent.
	Chains Chains

	// scale is nil for the metric's own. learned says that the method fitted its proposals.
	scale   []float64
	learned bool
	// rule is that of its latest round, and learnedFrom the first draw that the rule may have been tuned on.
	rule        stopping.Rule
	learnedFrom int64
}

// Chains are Markov chains that run through a population's draws.
type Chains interface {
	// Independent returns those of a batch's draws that do not depend on the chains' states. They give the evidence.
	Independent(batch *core.Batch) *core.Batch
	// Sample returns the chains' states as a weighted sample, at their own tolerance or a tighter one.
	Sample(tolerance core.Tolerance) *core.Sample
}

// newPopulation returns a population that has no draws yet.
func (b *Base) newPopulation(tolerance core.Tolerance, first int64) *Population {
	accumulator := posterior.NewAccumulator(tolerance, len(b.Layout.Parameters))
	return &Population{Accumulator: accumulator, First: first, End: first, rule: stopping.Plain(core.Off)}
}

// Draws returns the number of draws in the population.
func (p *Population) Draws() int64 { return max(p.End-p.First, 0) }

// Generation describes a population of independent draws.
func (p *Population) Generation() core.Generation {
	sample := p.Sample()
	return core.Generation{Epsilon: sample.Epsilon, Draws: p.Draws(), ESS: sample.ESS}
}

func (p *Population) add(batch *core.Batch) {
	p.End = batch.End()
	if p.Chains != nil {
		batch = p.Chains.Independent(batch)
	}
	p.Add(batch)
}

// posterior returns the population's sample. With chains, it is theirs, with the evidence of the independent draws.
func (p *Population) posterior() *core.Sample {
	independent := p.Sample()
	independent.First = p.First
	if p.Chains == nil {
		return independent
	}
	sample := p.Chains.Sample(p.Tolerance())
	sample.LogEvidence, sample.EvidenceError = independent.LogEvidence, independent.EvidenceError
	return sample
}

// reweighted returns the same draws at another tolerance, with the same kernel.
func (b *Base) reweighted(p *Population, at core.Tolerance) (*Population, error) {
	own := p.Tolerance()
	at.Kernel = own.Kernel
	switch {
	case at.Kernel == core.Likelihood:
		return nil, fault.Input("its model gives likelihoods, which have no tolerance")
	case at == own:
		return p, nil
	case p.Chains != nil && (at.Accept > 0 || at.Epsilon > own.Epsilon):
		return nil, fault.Input("its chains ran at epsilon = %g, and can only be taken to a tighter --epsilon", own.Epsilon)
	}
	other := *p
	other.Accumulator = posterior.NewAccumulator(at, len(b.Layout.Parameters))
	if err := b.Replay(p.First, p.End, other.add); err != nil {
		return nil, err
	}
	if epsilon := p.Sample().Epsilon; p.learned && other.Sample().Epsilon > epsilon {
		return nil, fault.Input(
			"its draws were aimed at the posterior for epsilon = %.4g, and miss much of that for a wider one; "+
				"choose a tighter --epsilon or a smaller --accept, or run a step at the wider tolerance", epsilon)
	}
	return &other, nil
}
