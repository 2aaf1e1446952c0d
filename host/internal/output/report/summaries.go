package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// simulated holds weighted simulations. A row has the summaries that the fit uses.
type simulated struct {
	rows    [][]float64
	weights []float64
}

func equallyWeighted(rows [][]float64) simulated {
	return simulated{rows, slices.Repeat([]float64{1 / float64(len(rows))}, len(rows))}
}

func (s simulated) column(k int) (values []float64) {
	for _, row := range s.rows {
		values = append(values, row[k])
	}
	return values
}

// accepted returns the simulations behind the sample, with any noise added to their outputs.
func (s *builder) accepted() (some simulated) {
	model, _ := noise.New(&s.Record.Metric, s.prior.Names) // it cannot fail, as the result was made with it
	rng := fixedRandom()
	for _, c := range s.Copies[:min(len(s.Copies), 3000)] {
		if model != nil {
			c.Summaries = model.SampleUsed(rng, s.Sample.Row(c.Row), c.Summaries)
		}
		if c.Summaries != nil {
			some.rows, some.weights = append(some.rows, c.Summaries), append(some.weights, c.Weight)
		}
	}
	return some
}

// summaries sets simulations beside the data: predictions if there are any, and otherwise the step's own.
func (s *builder) summaries(predictions [][]float64) section {
	const (
		predict = " For fresh simulations from the posterior, run lazyabcd predict on this run's folder, " +
			"or call predict in Python or R."
		mostHistograms = 12
	)
	part, some := section{Title: "Simulations against the data"}, s.accepted()
	switch {
	case len(predictions) > 0:
		some = equallyWeighted(predictions)
		part.Text = []string{fmt.Sprintf(
			"These are %s fresh simulations from the posterior. If the model is right, the data look like one of them.",
			text.Grouped(len(predictions)))}
	case s.Surrogate != nil && len(s.Surrogate.Nearby) > 0:
		some = equallyWeighted(s.Surrogate.Nearby)
		part.Text = []string{"These are simulations from in and around the posterior, so they are spread more widely than " +
			"its predictions." + predict}
	case some.rows != nil:
		part.Text = []string{"These are accepted simulations, so they are close to the data by design." + predict}
	default:
		return section{}
	}
	observed, names, outside := s.Record.Metric.Data(), s.Record.UsedNames(), []int{}
	quantiles := make([][]float64, len(observed))
	for k, value := range observed {
		quantiles[k] = posterior.Quantiles(some.column(k), some.weights, 0.025, 0.25, 0.5, 0.75, 0.975)
		if value < quantiles[k][0] || value > quantiles[k][4] {
			outside = append(outside, k)
		}
	}
	if len(outside) == 0 {
		part.Text = append(part.Text, "The data lie within the middle 95% of the simulations.")
	} else {
		part.Text = append(part.Text, fmt.Sprintf(
			"%s of the %s values lie outside the middle 95%% of the simulations: %s. By chance, about one in twenty would.",
			text.Grouped(len(outside)), text.Grouped(len(observed)), text.List(names, outside)))
	}
	if s.Record.Series.Columns != nil && len(observed) > 2 || len(observed) > mostHistograms ||
		len(observed) > 5 && areNumbered(names) {
		part.Figures = s.series(quantiles)
		return part
	}
	for k, name := range names {
		part.Figures = append(part.Figures, oneSummary(name, some.column(k), some.weights, observed[k]))
	}
	return part
}

// areNumbered says whether some names differ only in the number that they end with, as y1 or y[1] does.
func areNumbered(names []string) bool {
	stem := func(name string) string { return strings.TrimRight(name, "0123456789]") }
	return !slices.ContainsFunc(names, func(name string) bool { return stem(name) != stem(names[0]) })
}

// oneSummary draws a histogram of a simulated summary, with a line at its observed value.
func oneSummary(name string, values, weights []float64, observed float64) *figure {
	c, q := newChart(name, "share of the weight"), posterior.Quantiles(values, weights, 0.002, 0.998)
	edges := floats.Span(make([]float64, 21), q[0], q[1])
	counts := !slices.ContainsFunc(values, func(x float64) bool { return x != math.Round(x) })
	if q[1] == q[0] || counts && q[1]-q[0] < 60 {
		edges = floats.Span(make([]float64, int(q[1]-q[0])+2), q[0]-0.5, q[1]+0.5)
	}
	c.histogram(edges, binned(values, weights, edges, floats.Sum(weights)), "simulated")
	c.line([]float64{observed, observed}, []float64{0, 1.03 * c.Y.Max}, orange, "data")
	c.fromZero()
	return c.finish("simulated " + name + " against the data")
}
