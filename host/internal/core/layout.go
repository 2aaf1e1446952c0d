package core

import "slices"

// Start is the position in Layout.Pauses of the pause before any simulation.
// The model's own pauses follow it.
const Start = 0

// StartName is the name of that pause.
const StartName = "start"

// LogRatioName is the name of the column that holds log u.
const LogRatioName = "log(u)"

// Layout names the columns of a row, which is all that is known of a draw: its
// parameters, log u, and then each pause's statistics, NaN until it gets there.
type Layout struct {
	Parameters []string
	Pauses     []Pause
}

// Pause is a place where a draw can be stopped.
type Pause struct {
	Name       string
	Statistics []string
	// Parts are names of which any subset gives the statistics.
	Parts []string
	// Mark is the number of summaries after which it comes, if the host has made it for a series, and otherwise 0.
	Mark int
}

// IsSeries says whether the pauses are marks. A model that turns out to make no series never reaches them.
func (l Layout) IsSeries() bool { return l.Pauses[len(l.Pauses)-1].Mark > 0 }

// Declared returns the layout without its marks.
func (l Layout) Declared() Layout {
	if l.IsSeries() {
		l.Pauses = l.Pauses[:Start+1]
	}
	return l
}

// LogRatio returns the column of log u.
func (l Layout) LogRatio() int { return len(l.Parameters) }

// First returns the column of a pause's first statistic.
func (l Layout) First(pause int) int {
	column := l.LogRatio() + 1
	for _, earlier := range l.Pauses[:pause] {
		column += len(earlier.Statistics)
	}
	return column
}

// Width returns the number of columns.
func (l Layout) Width() int { return l.First(len(l.Pauses)) }

// PauseNames lists the pauses, start first.
func (l Layout) PauseNames() []string {
	names := make([]string, len(l.Pauses))
	for i, pause := range l.Pauses {
		names[i] = pause.Name
	}
	return names
}

// Pause returns the position of the named pause, or -1.
func (l Layout) Pause(name string) int { return slices.Index(l.PauseNames(), name) }

// PauseOf returns the pause at which a column becomes known.
func (l Layout) PauseOf(column int) int {
	pause := Start
	for column >= l.First(pause+1) {
		pause++
	}
	return pause
}

// Name returns a column's full name, such as "R0" or "early.I".
func (l Layout) Name(column int) string {
	switch {
	case column < l.LogRatio():
		return l.Parameters[column]
	case column == l.LogRatio():
		return LogRatioName
	}
	pause := l.PauseOf(column)
	return l.Pauses[pause].Name + "." + l.Pauses[pause].Statistics[column-l.First(pause)]
}

// Known lists the names that users may write at a pause, and their columns. Where
// a name repeats, the first counts: a statistic's short name means its latest value.
func (l Layout) Known(pause int) (names []string, columns []int) {
	for p := pause; p > Start; p-- {
		for i, statistic := range l.Pauses[p].Statistics {
			names, columns = append(names, statistic), append(columns, l.First(p)+i)
		}
	}
	for column := range l.First(pause + 1) {
		if column != l.LogRatio() {
			names, columns = append(names, l.Name(column)), append(columns, column)
		}
	}
	return names, columns
}

// Reading is what a simulation would show at a pause with some subset of its parts,
// and how much more it would have cost by then.
type Reading struct {
	Statistics []float64
	ExtraCost  float64
}

// Reader returns, for each of some paused simulations, a reading for each of some subsets of the parts.
type Reader func(subsets [][]int) ([][]Reading, error)
