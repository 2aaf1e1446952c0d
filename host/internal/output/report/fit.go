package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// summaries shows how the accepted simulations lie around the data.
func (s *builder) summaries() section {
	scale, names := core.Used(&s.Record.Metric, s.Record.Metric.Scale), core.Used(&s.Record.Metric, s.Record.SummaryNames)
	observed := s.Record.Metric.Data()
	copies := s.Copies[:min(len(s.Copies), 3000)]
	if len(copies) == 0 {
		return section{}
	}
	if s.Record.Metric.HasNoise() {
		copies = s.measured(copies)
	}
	weights, values := make([]float64, len(copies)), make([]float64, len(copies))
	for i, c := range copies {
		weights[i] = c.Share * s.Sample.Weight[c.Row]
	}
	var positions, lows, medians, highs, data []float64
	outside := 0
	for k, value := range observed {
		origin, unit := 0.0, 1.0
		if scale != nil && len(observed) > 1 {
			origin, unit = value, scale[k]
		}
		for i, c := range copies {
			values[i] = (c.Summaries[k] - origin) / unit
		}
		q, value := posterior.Quantiles(values, weights, 0.025, 0.5, 0.975), (value-origin)/unit
		positions, data = append(positions, float64(k+1)), append(data, value)
		lows, medians, highs = append(lows, q[0]), append(medians, q[1]), append(highs, q[2])
		if value < q[0] || value > q[2] {
			outside++
		}
	}
	part := section{Title: "Simulations against the data", Text: []string{
		"These are the summaries of accepted simulations, so they are close to the data by design. A summary that they all miss on one side is one that the model cannot reproduce.",
		"The data lie within the middle 95% of the simulations.",
	}}
	if outside > 0 {
		part.Text[1] = fmt.Sprintf("In %s of %d, the data lie outside the middle 95%% of the simulations.",
			text.Count(outside, "summary", "summaries"), len(observed))
	}
	if len(observed) == 1 {
		part.Figures = []*figure{oneSummary(append(names, "summary")[0], values, weights, observed[0])}
		return part
	}
	value := "value"
	if scale != nil {
		value = "scaled difference from the data"
	}
	const name = "simulated summaries against the data"
	if len(observed) > 8 { // likely a series
		c, every := newChart("summary", value), 1+len(data)/500
		positions = thinned(positions, every)
		c.band(positions, thinned(lows, every), thinned(highs, every))
		c.line(positions, thinned(medians, every), blue, "simulated, 95%")
		c.dots(positions, thinned(data, every), orange, 1.8, "data")
		c.Y.Max += 0.25 * (c.Y.Max - c.Y.Min)
		part.Figures = []*figure{c.finish(name)}
		return part
	}
	c, legend := newChart(value, ""), "simulated, 95%"
	var ticks plot.ConstantTicks
	floats.Scale(-1, positions)
	for k, y := range positions {
		c.band([]float64{lows[k], highs[k]}, []float64{y - 0.3, y - 0.3}, []float64{y + 0.3, y + 0.3})
		c.line([]float64{medians[k], medians[k]}, []float64{y - 0.3, y + 0.3}, blue, legend)
		ticks, legend = append(ticks, plot.Tick{Value: y, Label: fmt.Sprint("summary ", k+1)}), ""
		if len(names) == len(observed) {
			ticks[k].Label = label(names[k], 18)
		}
	}
	c.dots(data, positions, orange, 2.2, "data")
	c.Y.Tick.Marker, c.Y.Width, c.Y.Tick.Length, c.Y.Max = ticks, 0, 0, 0.9
	part.Figures = []*figure{c.render(name, 75+18*vg.Length(len(positions)))}
	return part
}

// measured returns simulations with noise added to their outputs.
func (s *builder) measured(copies []core.Copy) []core.Copy {
	metric, rng, noisy := &s.Record.Metric, fixedRandom(), slices.Clone(copies)
	model, _ := noise.New(metric, s.prior.Names) // the result was made with it
	parameters := make([]float64, len(s.prior.Names))
	for i, c := range copies {
		for j := range parameters {
			parameters[j] = s.Sample.Parameters[j][c.Row]
		}
		if data := model.SampleUsed(rng, parameters, c.Summaries); data != nil {
			noisy[i].Summaries = data
		}
	}
	return noisy
}

func thinned(values []float64, every int) (kept []float64) {
	for some := range slices.Chunk(values, every) {
		kept = append(kept, some[0])
	}
	return kept
}

func oneSummary(name string, values, weights []float64, observed float64) *figure {
	c, q := newChart(name, "share of the weight"), posterior.Quantiles(values, weights, 0.002, 0.998)
	edges := floats.Span(make([]float64, 21), q[0], q[1])
	counts := !slices.ContainsFunc(values, func(x float64) bool { return x != math.Round(x) })
	if q[1] == q[0] || counts && q[1]-q[0] < 60 {
		edges = floats.Span(make([]float64, int(q[1]-q[0])+2), q[0]-0.5, q[1]+0.5)
	}
	c.histogram(edges, binned(values, weights, edges, floats.Sum(weights)), "simulated")
	c.line([]float64{observed, observed}, []float64{0, 1.03 * c.Y.Max}, orange, "data")
	c.headroom(2)
	return c.finish("simulated " + name + " against the data")
}

func (s *builder) tolerance() section {
	if len(s.Tighter) < 2 || s.varying == nil {
		return section{}
	}
	part := section{Title: "How the answer moves with the tolerance", Text: []string{
		"The answer is at the right edge: its mean, and its 95% interval as a band. To the left only ever closer simulations count, which is more exact but noisier. " +
			"If the band narrows steadily to the left, a tighter tolerance would give a sharper answer.",
	}}
	for _, j := range s.varying {
		var epsilons, lows, means, highs []float64
		for _, at := range s.Tighter {
			m := at.Marginals[j]
			epsilons, means = append(epsilons, at.Epsilon), append(means, m.Mean)
			lows, highs = append(lows, m.Q025), append(highs, m.Q975)
		}
		c := newChart("tolerance", s.prior.Names[j])
		c.band(epsilons, lows, highs)
		c.line(epsilons, means, blue, "")
		c.dots(epsilons, means, blue, 2, "")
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
	c.Legend.Left = true
	c.headroom(1)
	return section{"How close the simulations came", []string{
		"This is how many would be accepted at a wider tolerance. The command lazyabcd reweight gives that result with no new simulation. " +
			"If the curve starts far from the step's tolerance, the model or the prior may be unable to produce the data.",
	}, []*figure{c.finish("closest distances")}}
}
