package report

import (
	"cmp"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// rounds shows how the answer of a learned likelihood has moved.
func (s *builder) rounds() section {
	if s.Surrogate == nil || len(s.Surrogate.Rounds) == 0 || s.Sample.Len() == 0 {
		return section{}
	}
	part := section{Title: "How the answer moved from round to round", Text: []string{
		"After each round the likelihood was learned again, and the next round simulated where the posterior then was. " +
			"Each panel has a parameter's mean, and its 95% interval as a band. " +
			"If they are level at the right edge, more simulations would change little.",
	}}
	all := append(slices.Clone(s.Surrogate.Rounds), core.Estimate{Draws: s.Draws, Parameters: s.Parameters})
	for _, j := range s.varying {
		var (
			draws     []float64
			marginals []core.Marginal
		)
		for _, estimate := range all {
			draws, marginals = append(draws, float64(estimate.Draws)), append(marginals, estimate.Parameters.Values[j])
		}
		c := newChart("draws so far", s.prior.Names[j])
		c.intervals(draws, marginals)
		part.Figures = append(part.Figures, c.render(s.prior.Names[j]+" by round", 160))
	}
	return part
}

// information shows which summaries inform which parameter.
func (s *builder) information() section {
	const mostBars = 6
	if s.Surrogate == nil || len(s.Surrogate.Factors) < 2 {
		return section{}
	}
	part := section{Title: "Which summaries inform which parameter", Text: []string{
		"A bar is about the share of what is known of a parameter that comes from one summary, beyond what the summaries " +
			"before it have said. " +
			"What the bars leave over comes from other summaries or from the prior.",
	}}
	names := s.Record.UsedNames()
	for _, j := range s.varying {
		factors := slices.SortedStableFunc(slices.Values(s.Surrogate.Factors), func(a, b core.Factor) int {
			return cmp.Compare(b.Information[j], a.Information[j])
		})
		var (
			labels []string
			shares []float64
		)
		for _, f := range factors[:min(len(factors), mostBars)] {
			if f.Information[j] >= 0.005 {
				labels, shares = append(labels, names[f.Summary]), append(shares, f.Information[j])
			}
		}
		if labels != nil {
			part.Figures = append(part.Figures, bars("information on "+s.prior.Names[j], labels, shares))
		}
	}
	return part
}
