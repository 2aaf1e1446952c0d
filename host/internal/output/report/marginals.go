package report

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// fixedRandom returns random numbers that are the same in every report.
func fixedRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// posteriorRange returns an interval with nearly all of a parameter's posterior, and whether to use a log scale.
func (s *builder) posteriorRange(j int) (low, high float64, logged bool) {
	var values []float64
	for _, i := range posterior.Resample(s.Sample.Weight, 2000) {
		values = append(values, s.Sample.Parameters[j][i])
	}
	slices.Sort(values)
	low, high = values[2], values[len(values)-3]
	family := s.prior.Specs[j].Family
	return low, high, low > 0 && (family == "loguniform" || family == "lognormal") && high > 8*low
}

// priorRange returns the middle 99% of a parameter's marginal prior, widened to any bound that is near.
func (s *builder) priorRange(j int) (low, high float64) {
	d, rng, values := s.prior.Marginals[j], fixedRandom(), make([]float64, 1000)
	for i := range values {
		values[i] = d.Sample(rng)
	}
	slices.Sort(values)
	low, high = d.Bounds()
	if span := values[995] - values[5]; high-values[995] > span/10 {
		high = values[995]
	}
	if span := high - values[5]; values[5]-low > span/10 {
		low = values[5]
	}
	return low, high
}

// marginals returns a figure for each of the first parameters.
func (s *builder) marginals() (figures []*figure) {
	varying := s.prior.Varying()
	for i := 0; i < min(len(varying), maxMarginals) && s.Sample.Len() > 0; i++ {
		c := s.marginal(varying[i])
		c.fromZero()
		height := usualHeight
		if len(varying) == 1 {
			c.width, height = wideWidth, 250
		}
		figures = append(figures, c.render("posterior of "+s.prior.Names[varying[i]], height))
	}
	return figures
}

// marginal draws a histogram of the posterior of parameter j, against its prior.
func (s *builder) marginal(j int) *chart {
	d, name := s.prior.Marginals[j], s.prior.Names[j]
	low, high, logged := s.posteriorRange(j)
	c := newChart(name, "density")
	c.logX = logged
	to, from := func(x float64) float64 { return x }, func(x float64) float64 { return x }
	if logged {
		to, from, c.Y.Label.Text = math.Log, math.Exp, "density of the log"
	}
	// The prior is shown whole, unless that would squeeze the posterior.
	priorLow, priorHigh := s.priorRange(j)
	least, most := d.Bounds()
	span := max(to(high)-to(low), 1e-9*math.Abs(to(high)), 1e-300)
	if d.Discrete() {
		span = max(span, 4)
	}
	first := max(min(to(priorLow), to(low)), to(low)-span, to(least))
	last := min(max(to(priorHigh), to(high)), to(high)+span, to(most))
	if values := prior.Choices(d); values != nil {
		return s.discreteMarginal(j, values)
	}
	if d.Discrete() && last-first <= 40 {
		var values []float64
		for x := math.Ceil(first); x <= last; x++ {
			values = append(values, x)
		}
		return s.discreteMarginal(j, values)
	}

	bins := int(min(max(1.7*math.Cbrt(s.ESS), 6), 40) * (last - first) / span)
	edges := floats.Span(make([]float64, max(bins, 2)+1), first, last)
	if d.Discrete() { // every bin must hold the same number of integers
		for i, width := 0, math.Ceil((last-first+1)/float64(len(edges)-1)); i < len(edges); i++ {
			edges[i] = math.Ceil(first) - 0.5 + float64(i)*width
		}
	}
	var centres, densities []float64
	for i := range edges {
		if i > 0 {
			x := from((edges[i] + to(edges[i-1])) / 2)
			if d.Discrete() {
				x = math.Round(x)
			}
			centres, densities = append(centres, x), append(densities, s.priorDensity(j, x))
			if logged {
				densities[i-1] *= x
			}
		}
		edges[i] = from(edges[i])
	}
	width := to(edges[1]) - to(edges[0])
	c.histogram(edges, binned(s.Sample.Parameters[j], s.Sample.Weight, edges, width), "posterior")
	if a := s.AdjustedSample; a != nil && !d.Discrete() {
		c.line(centres, binned(a.Parameters[j], a.Weight, edges, width), orange, "adjusted")
	}
	c.line(centres, densities, grey, "prior").Dashes = dashes
	return c
}

// binned returns the weight in each bin, divided by width.
func binned(values, weights, edges []float64, width float64) []float64 {
	heights := make([]float64, len(edges)-1)
	for i, x := range values {
		if bin := max(sort.SearchFloat64s(edges, x), 1) - 1; bin < len(heights) && x >= edges[0] {
			heights[bin] += weights[i] / width
		}
	}
	return heights
}

// discreteMarginal plots the probability of each value of a parameter that has few.
func (s *builder) discreteMarginal(j int, values []float64) *chart {
	c, values := newChart(s.prior.Names[j], "probability"), slices.Sorted(slices.Values(values))
	gap, shares := math.Inf(1), map[float64]float64{}
	for i, x := range s.Sample.Parameters[j] {
		shares[x] += s.Sample.Weight[i]
	}
	var edges, heights, chances []float64
	for i := 1; i < len(values); i++ {
		gap = min(gap, values[i]-values[i-1])
	}
	for _, x := range values {
		edges, heights = append(edges, x-0.4*gap, x+0.4*gap), append(heights, shares[x], 0)
		chances = append(chances, s.priorDensity(j, x))
	}
	c.histogram(edges, heights[:len(heights)-1], "posterior")
	c.dots(values, chances, grey, 2, "prior")
	return c
}

// priorDensity returns the marginal prior density of parameter j at x. It allows for the constraints by Monte Carlo,
// with the same draws of the other parameters at every x, so that the curve is smooth.
func (s *builder) priorDensity(j int, x float64) float64 {
	density := math.Exp(s.prior.Marginals[j].LogDensity(x))
	if len(s.prior.Constraints) == 0 || !s.prior.IsIndependent(j) {
		return density
	}
	if s.trials == nil {
		for rng := fixedRandom(); len(s.trials) < 2000; {
			trial := make([]float64, len(s.prior.Names))
			s.prior.Sample(rng, trial)
			s.trials = append(s.trials, trial)
			if s.prior.Allows(trial) {
				s.allowed++
			}
		}
	}
	allowed, row := 0.0, make([]float64, len(s.prior.Names))
	for _, trial := range s.trials {
		copy(row, trial)
		row[j] = x
		s.prior.Derive(row)
		if s.prior.Allows(row) {
			allowed++
		}
	}
	return density * allowed / s.allowed
}
