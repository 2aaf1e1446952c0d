package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// series draws each column of the data over time, on the bands of the simulations. quantiles has the 2.5%, 25%, 50%,
// 75% and 97.5% quantiles of each summary. Data that are not a series are drawn as if they were one, in their order.
func (s *builder) series(quantiles [][]float64) (figures []*figure) {
	const mostColumns, mostPoints = 12, 500
	record := s.Record
	columns, positions, observed := record.Series.Columns, record.Metric.Positions(), record.Metric.Data()
	times, timeName := core.SummaryNames(record.SummaryNames, len(record.Metric.Observed)), "summary"
	if columns == nil {
		columns = []string{"value"}
	}
	if record.Labels != nil && (record.Series.Time != "" || len(record.SummaryNames) == 0) {
		times, timeName = record.Labels, cmp.Or(record.Series.Time, "summary")
	}
	length := len(times) / len(columns)
	for column, name := range columns[:min(len(columns), mostColumns)] {
		var used, places []int
		var labels []string
		for k, position := range positions {
			if position/length == column && (k%(1+length/mostPoints) == 0) {
				used, places, labels = append(used, k), append(places, position),
					append(labels, strings.TrimPrefix(times[position], name+" "))
			}
		}
		if used == nil {
			continue
		}
		c := newChart(timeName, name)
		c.width = wideWidth
		xs := c.timeAxis(labels, places)
		// Summaries of very different sizes are each measured by their own band.
		inBands := record.Series.Columns == nil && differInSize(quantiles)
		if inBands {
			c.Y.Label.Text = "from the median, in widths of the band"
		}
		var lines [6][]float64
		for _, k := range used {
			origin, unit := 0.0, 1.0
			if inBands {
				origin, unit = quantiles[k][2], cmp.Or(quantiles[k][4]-quantiles[k][0], 1)
			}
			for i, value := range append(slices.Clip(quantiles[k]), observed[k]) {
				lines[i] = append(lines[i], (value-origin)/unit)
			}
		}
		c.band(xs, lines[0], lines[4], paleBlue, "middle 95%")
		c.band(xs, lines[1], lines[3], midBlue, "middle 50%")
		c.line(xs, lines[2], blue, "median")
		c.dots(xs, lines[5], orange, min(2.6, 1+60/vg.Length(len(xs))), "data")
		figures = append(figures, c.render("simulated "+name+" against the data", 230))
	}
	return figures
}

// differInSize says whether the band of any summary is far wider than its neighbour's.
func differInSize(quantiles [][]float64) bool {
	for k, q := range quantiles[1:] {
		if own, before := q[4]-q[0], quantiles[k][4]-quantiles[k][0]; min(own, before) > 0 &&
			max(own, before) > 30*min(own, before) {
			return true
		}
	}
	return false
}

// timeAxis returns where some labels lie along the x axis. Numbers and ISO dates keep their spacing, and other labels
// go by their places in the data.
func (c *chart) timeAxis(labels []string, places []int) (xs []float64) {
	const mostTicks = 6
	var numbers, days []float64
	for i, label := range labels {
		if number, err := strconv.ParseFloat(label, 64); err == nil {
			numbers = append(numbers, number)
		} else if date, err := time.Parse(time.DateOnly, label); err == nil {
			days = append(days, float64(date.Unix())/86400)
		}
		xs = append(xs, float64(places[i]))
	}
	if len(numbers) == len(labels) && slices.IsSorted(numbers) {
		return numbers
	} else if len(days) == len(labels) && slices.IsSorted(days) {
		xs = days
	}
	var ticks plot.ConstantTicks
	for i, x := range xs {
		if i == 0 || x-ticks[len(ticks)-1].Value >= (xs[len(xs)-1]-xs[0])/mostTicks {
			ticks = append(ticks,
				plot.Tick{Value: x, Label: shortened(label(labels[i], 40), c.X.Tick.Label, c.width/(mostTicks+2))})
		}
	}
	c.X.Tick.Marker = ticks
	return xs
}
