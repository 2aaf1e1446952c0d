package series

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Matches finds the statistics of a model's own pauses that have equalled one summary in every finished simulation.
// Its zero value has seen none.
type Matches struct{ columns []match }

// match is what has been seen of one statistic.
type match struct {
	seen int
	// first is the first value, and varies says that another has come.
	first  float64
	varies bool
	// summaries lists the summaries that the statistic has always equalled.
	summaries []int
}

// leastSeen is the number of simulations in which a statistic must have equalled a summary to be taken for it.
const leastSeen = 20

// Observe takes in the simulations of a batch.
func (m *Matches) Observe(layout core.Layout, simulations []core.Simulation) {
	first := layout.First(core.Start)
	if layout.IsSeries() {
		return
	} else if m.columns == nil {
		m.columns = make([]match, layout.Width()-first)
	}
	for i := range simulations {
		if s := &simulations[i]; s.Unselected && s.Status == core.Completed && len(s.Summaries) > 0 {
			for j := range m.columns {
				m.columns[j].observe(s.Row[first+j], s.Summaries)
			}
		}
	}
}

func (m *match) observe(value float64, summaries []float64) {
	switch {
	case math.IsNaN(value):
		return
	case m.seen == 0:
		m.first = value
		for k, y := range summaries {
			if y == value {
				m.summaries = append(m.summaries, k)
			}
		}
	case len(m.summaries) > 0:
		m.summaries = slices.DeleteFunc(m.summaries, func(k int) bool { return summaries[k] != value })
	}
	m.seen, m.varies = m.seen+1, m.varies || value != m.first
}

// Found returns the position of the summary that each such statistic equals, by the statistic's full name.
func (m *Matches) Found(layout core.Layout) (found map[string]int) {
	for j, c := range m.columns {
		if c.seen >= leastSeen && c.varies && len(c.summaries) > 0 {
			if found == nil {
				found = map[string]int{}
			}
			found[layout.Name(layout.First(core.Start)+j)] = c.summaries[0]
		}
	}
	return found
}

// Reader takes the summaries so far from a row's statistics.
type Reader struct {
	// Columns lists the statistics that are summaries, in order, and Summaries has the position of each.
	Columns, Summaries []int
}

// NewReader returns the reader for the statistics that Matches.Found has returned, given the number of summaries.
func NewReader(layout core.Layout, found map[string]int, n int) (r Reader) {
	for column := layout.First(core.Start); len(found) > 0 && column < layout.Width(); column++ {
		if k, is := found[layout.Name(column)]; is && k >= 0 && k < n {
			r.Columns, r.Summaries = append(r.Columns, column), append(r.Summaries, k)
		}
	}
	return r
}

// Knows says whether any summary is among the columns before end.
func (r Reader) Knows(end int) bool { return len(r.Columns) > 0 && r.Columns[0] < end }

// Read fills summaries from a row, which may end before the later pauses.
func (r Reader) Read(summaries, row []float64) {
	Arrange(summaries, nil, 1)
	for i, column := range r.Columns {
		if column < len(row) && !math.IsNaN(row[column]) {
			summaries[r.Summaries[i]] = row[column]
		}
	}
}
