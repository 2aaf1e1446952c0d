package report

import "github.com/lazyabcd/lazyabcd/host/internal/core"

// tolerance shows what the marginals would be at tighter tolerances.
func (s *builder) tolerance() section {
	if len(s.Tighter) < 2 || s.varying == nil {
		return section{}
	}
	part := section{Title: "How the answer moves with the tolerance", Text: []string{
		"The answer is at the right edge: its mean, and its 95% interval as a band. " +
			"To the left only ever closer simulations count, which is more exact but noisier. " +
			"If the band narrows steadily to the left, a tighter tolerance would give a sharper answer.",
	}}
	for _, j := range s.varying {
		var (
			epsilons  []float64
			marginals []core.Marginal
		)
		for _, at := range s.Tighter {
			epsilons, marginals = append(epsilons, at.Epsilon), append(marginals, at.Marginals[j])
		}
		c := newChart("tolerance", s.prior.Names[j])
		c.intervals(epsilons, marginals)
		room := 0.15 * (c.Y.Max - c.Y.Min)
		c.Y.Min, c.Y.Max = c.Y.Min-room, c.Y.Max+room
		part.Figures = append(part.Figures, c.render(s.prior.Names[j]+" against the tolerance", 160))
	}
	return part
}

// closest shows how near the simulations came, if the step has accepted none.
func (s *builder) closest() section {
	closest := s.Closest
	if s.Sample.Len() > 0 || len(closest) == 0 || s.Sample.Kernel == core.Likelihood {
		return section{}
	}
	c, counts := newChart("tolerance", "simulations accepted"), make([]float64, len(closest))
	for i := range counts {
		counts[i] = float64(i + 1)
	}
	c.line(closest, counts, blue, "")
	c.dots(closest, counts, blue, 1.2, "")
	c.line([]float64{s.Sample.Epsilon, s.Sample.Epsilon}, []float64{0, float64(len(closest))},
		orange, "the step's tolerance").Dashes = dashes
	c.fromZero()
	return section{"How close the simulations came", []string{
		"This is how many would be accepted at a wider tolerance. " +
			"The command lazyabcd reweight gives that result with no new simulation. " +
			"If the curve starts far from the step's tolerance, the model or the prior may be unable to produce the data.",
	}, []*figure{c.finish("closest distances")}}
}
