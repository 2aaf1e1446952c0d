package report

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// generations shows the generations of SMC and the chains of MCMC.
func (s *builder) generations() section {
	if s.Generations == nil {
		return section{}
	}
	c, draws, epsilons := newChart("draws so far", "tolerance"), []float64{}, []float64{}
	for _, g := range s.Generations {
		draws, epsilons = append(draws, float64(g.Draws)), append(epsilons, g.Epsilon)
	}
	floats.CumSum(draws, draws)
	if s.Sample.Kernel == core.Likelihood {
		c.Y.Label.Text = "temperature"
	}
	c.logX, c.logY = true, slices.Min(epsilons) > 0
	c.line(draws, epsilons, blue, "")
	c.dots(draws, epsilons, blue, 2.2, "")
	part := section{"The generations", []string{
		fmt.Sprintf("The sampler closed in over %s, each with a tighter tolerance and with parameters drawn from where the "+
			"last had done well.", text.Count(len(draws), "generation", "generations")),
	}, []*figure{c.finish("tolerance by generation")}}
	if s.Chains == nil {
		return part
	}
	name, rHat := s.Chains.WorstRHat()
	part.Title, part.Figures = "The warm-up and the chains", append(part.Figures, s.tracePlot(name))
	part.Text = append(part.Text, fmt.Sprintf("Then %d chains ran for %s iterations each. "+
		"A few are shown, for the parameter on which they agree least (R-hat %.3f). They should cover the same ground.",
		s.Chains.Count, text.Grouped(s.Chains.Iterations), rHat))
	return part
}

// tracePlot draws a parameter against the iteration, for the first three chains.
func (s *builder) tracePlot(name string) *figure {
	const points = 200
	c, j := newChart("iteration", name), slices.Index(s.Record.Layout.Parameters, name)
	for chain, colour := range []color.Color{blue, orange, green}[:min(3, s.Chains.Count)] {
		var iterations, values []float64
		visits := s.Chains.Visits[chain]
		for k := range points {
			iteration := int64(k) * s.Chains.Iterations / points
			for len(visits) > 1 && visits[1].Iteration <= iteration {
				visits = visits[1:]
			}
			iterations, values = append(iterations, float64(iteration)), append(values, visits[0].Parameters[j])
		}
		c.line(iterations, values, colour, "").Width = 0.8
	}
	return c.finish("chains of " + name)
}

// weighting shows how even the weights are, by their Lorenz curve.
func (s *builder) weighting() section {
	n := float64(s.Sample.Len())
	if n == 0 || s.Surrogate != nil {
		return section{}
	}
	sorted := slices.Sorted(slices.Values(s.Sample.Weight))
	slices.Reverse(sorted)
	part := section{Title: "The weights", Text: []string{fmt.Sprintf(
		"Each of the %s accepted draws has a weight, and together they are worth %s of equal weight. "+
			"The heaviest holds %s%% of the total. "+
			"The nearer the curve is to the diagonal, the more even the weights are.", text.Grouped(int(n)),
		text.Grouped(int(math.Round(s.ESS))), text.Roughly(100*sorted[0]))}}
	floats.CumSum(sorted, sorted)
	c, draws, shares := newChart("the heaviest draws, % of all", "their weight, %"), []float64{0}, []float64{0}
	const points = 60 // spaced quadratically, as the curve is steepest at its start
	for k := 1.0; k <= points; k++ {
		i := math.Ceil(n * k * k / (points * points))
		draws, shares = append(draws, 100*i/n), append(shares, 100*sorted[int(i)-1])
	}
	c.line([]float64{0, 100}, []float64{0, 100}, grey, "").Dashes = dashes
	c.line(draws, shares, blue, "")
	part.Figures = []*figure{c.finish("weights")}
	return part
}

// effort shows where the simulations ended, and how the CPU time was divided.
func (s *builder) effort() section {
	var labels []string
	var shares []float64
	add := func(label string, count int64) {
		if count > 0 {
			labels, shares = append(labels, label), append(shares, float64(count)/float64(s.Draws))
		}
	}
	for i, pause := range s.Stopping.StoppedAt.Names {
		add("at "+pause, s.Stopping.StoppedAt.Values[i])
	}
	add("ran to the end", s.Completed)
	add("failed", s.Failed)
	part := section{Title: "Where simulations stopped, and where the CPU went", Text: []string{fmt.Sprintf(
		"%s of the draws were stopped early. Those that went on by chance count for the others, so stopping does not "+
			"change the posterior. At “start” nothing had been simulated yet.",
		text.Percent(s.Stopped, s.Draws))}}
	if s.Stopped == 0 {
		part.Text[0] = "No draw was stopped early."
	} else if s.Surrogate != nil {
		part.Text[0] = fmt.Sprintf(
			"%s of the draws were stopped early, where going on would have taught little about the likelihood of these data.",
			text.Percent(s.Stopped, s.Draws))
	}
	if s.Stopping.Copies > 0 {
		part.Text = append(part.Text, fmt.Sprintf("Promising simulations were split, into %s more copies.",
			text.Grouped(s.Stopping.Copies)))
	}
	if gain := s.Gain.Realised; gain != nil && s.Stopped+s.Stopping.Copies > 0 {
		part.Text = append(part.Text, fmt.Sprintf(
			"For its CPU, that made the means and the intervals' ends at least %s times as precise as those of plain ABC, "+
				"and gave about %s times the effective samples.", text.Roughly(*s.Gain.Precision), text.Roughly(*gain)))
	}
	total := max(s.CPU.Total, 1e-9)
	part.Figures = []*figure{bars("share of the draws", labels, shares),
		bars("share of the CPU", []string{"the model", "the engine", "tuning"},
			[]float64{s.CPU.Model / total, s.CPU.Engine / total, s.CPU.Tuning / total})}
	return part
}
