package engine

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// makeProposal makes the step's own proposal.
func (s *session) makeProposal() (err error) {
	p, from := s.reviser.prior, s.Proposal.From
	if from != "" {
		var near *core.Sample
		if near, err = nearest(s.Store, s.records[from], s.Proposal.Quantile); err != nil {
			return err
		}
		s.kde, err = mixture.NewKDE(p, near, s.Proposal.LogScale)
	}
	if err == nil {
		s.proposal, err = ownProposal(p, s.Proposal, s.kde)
	}
	if err != nil && from != "" {
		return stepError(s.Spec, s.Name, "proposal.from",
			"no proposal can be made from step %q: %v; raise quantile, or that step's draws", from, err)
	}
	return err
}

// ownProposal returns the proposal that a pipeline gives a step. kde is nil unless that is from an earlier step.
func ownProposal(p *prior.Prior, proposal core.Proposal, kde *mixture.KDE) (*prior.Truncated, error) {
	if kde == nil {
		return p.ProposeGiven(proposal.Given)
	}
	density, err := kde.Density()
	if err != nil {
		return nil, err
	}
	return p.Propose(density)
}

// nearest returns the ABC posterior of a finished step at a quantile of its
// distances. The quantile is of all its draws, as if none had been stopped.
func nearest(store Store, step *core.Record, quantile float64) (*core.Sample, error) {
	const enough = 10_000
	end := min(step.Draws, int64(min(max(enough/quantile, 300_000), 1e15))) // a prefix is as good a sample as any
	stored, err := newReviser(store, step)
	if err != nil {
		return nil, err
	}
	all := core.Completions{Width: len(step.Layout.Parameters)}
	var distances, shares []float64
	err = stored.replay(0, end, func(batch *core.Batch) {
		for i, c := range batch.Completions.Rows {
			if c.Draw < end {
				all.Append(c, batch.Completions.ParametersOf(i))
				distances, shares = append(distances, c.Distance), append(shares, 1/c.Survival)
			}
		}
	})
	if err != nil || all.Len() == 0 {
		return &core.Sample{}, err
	}
	epsilon := min(posterior.Quantiles(distances, shares, quantile)[0], math.MaxFloat64)
	accumulator := posterior.NewAccumulator(core.Tolerance{Epsilon: epsilon}, all.Width)
	accumulator.Add(&core.Batch{Completions: all})
	return accumulator.Sample(), nil
}
