// Package core holds the plain values that pass between the parts of the host: what to
// fit (Spec), what the model did (Batch), what is stored of a step (Record) and its answer
// (Result). It imports nothing of the host.
package core

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"
)

// Spec is a pipeline that has been checked against its model, and is ready to run.
type Spec struct {
	Problem
	Steps []Step
	// ScaleFromPilot says that the metric's scale is to be estimated from the first draws.
	ScaleFromPilot bool
	// Ignored marks the summaries that the key observed.ignore names.
	Ignored []bool
	// Errorf returns an input error at the line of a dotted key, such as "step.main.draws".
	Errorf func(key, format string, arguments ...any) error
	// CheckFiles fails if the model or the data have been edited since the run began.
	CheckFiles func() error
}

// Problem is what all the steps of a pipeline share.
type Problem struct {
	Seed uint64
	Model
	// ClusterWorkers is how many simulate at once on a cluster, or 0.
	ClusterWorkers int
	// NoModel says that there is no model, only reused simulations.
	NoModel bool
	Prior   PriorSpec
	Metric  Metric
	Origin  Origin
	// Labels is nil, or has for each summary what stands beside it in the data file.
	Labels []string
	Series Series
	// Files has the checksums of the model's files by name, and Programs those of its programs on PATH.
	Files, Programs map[string]string
}

// Series has the headings of the data's columns, which follow one another, and of their times. It is empty if the data
// are no series.
type Series struct {
	Columns []string
	Time    string
}

// Width returns the number of columns.
func (s Series) Width() int { return max(len(s.Columns), 1) }

// Model is what the host knows of a simulator.
type Model struct {
	Layout Layout
	// SummaryNames is empty if the model does not name them.
	SummaryNames []string
	// Order has the position in the prior of each parameter, in the order that the model wants.
	Order []int
	// Capacity is how many paused simulations a process can hold; 0 is no limit.
	Capacity    int
	CanSnapshot bool
	// CountsWork says that its costs are nominal, and not timed.
	CountsWork bool
	// ReadsData says that the model summarises the observed file, so that its simulations may depend on it.
	ReadsData bool
	// Timeout is the wall time that the host allows one simulation, or 0 for no limit.
	Timeout time.Duration
	// KeepsTimeout says that the model enforces the pipeline's timeout itself. Timeout is then 0.
	KeepsTimeout bool
	// MaxFailures is the share of the simulations that may fail.
	MaxFailures float64
}

// Inputs returns the positions in the prior of the parameters that the model gets.
func (m *Model) Inputs() (columns []int) {
	for column := range m.Layout.Parameters {
		if m.Order == nil || slices.Contains(m.Order, column) { // format 1 has no order, and sent all
			columns = append(columns, column)
		}
	}
	return columns
}

// Arrange appends a draw's parameters to a request's, in the model's order.
func (m *Model) Arrange(request, parameters []float64) []float64 {
	for _, column := range m.Order {
		request = append(request, parameters[column])
	}
	return request
}

// Origin says how a step was last run, so that it can be repeated.
type Origin struct {
	Version string
	// Path is the pipeline's as it was typed, Pipeline its text, and Set the overrides.
	Path, Pipeline string
	Set            []string
	// Note is what the model said of itself.
	Note string
	// FromRun is the pipeline's path from the run's folder.
	FromRun string
}

// Command returns the words of one of lazyabcd's commands on the same pipeline.
func (o Origin) Command(verb string) []string {
	words := []string{"lazyabcd", verb, o.Path}
	for _, assignment := range o.Set {
		words = append(words, "--set", assignment)
	}
	return words
}

// SummaryNames returns the names that a model declares for its n summaries, or else y1, y2 and so on.
func SummaryNames(declared []string, n int) (names []string) {
	if len(declared) == n {
		return declared
	}
	for i := range n {
		names = append(names, fmt.Sprint("y", i+1))
	}
	return names
}

// UsedNames returns a name for each summary that is not left out: the model's, or else its label in the data file.
func (p *Problem) UsedNames() []string {
	if len(p.SummaryNames) == 0 && p.Labels != nil {
		names := slices.Clone(Used(&p.Metric, p.Labels))
		for k, name := range names {
			if _, err := strconv.ParseFloat(name, 64); err == nil { // a bare number would be read as the summary's value
				names[k] = cmp.Or(p.Series.Time, "row") + " " + name
			}
		}
		return names
	}
	return Used(&p.Metric, SummaryNames(p.SummaryNames, len(p.Metric.Observed)))
}
