package lazy

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

// Examples returns those of a batch's simulations from which a likelihood can be learned, given their rule and the
// step that made them. It has none if the rule was used for ABC and could stop them after their start.
// stride is that of the step's batches so far, and leftOut that of the metric which the likelihood is for.
func Examples(batch *core.Batch, rule *stopping.Rule, step *core.Record, stride int, leftOut []bool) (examples []core.Example) {
	layout, n := step.Layout, len(step.Metric.Observed)
	stops := slices.ContainsFunc(rule.Decisions, func(d stopping.Decision) bool { return d.Pause != core.StartName })
	if stops = stops && (!layout.IsSeries() || stride > 0); stops && (!rule.Teaches || step.Stopping.Rule != nil) {
		return nil
	}
	// A summary that the rule went by may have been left out since.
	ignorable := rule.Ignorable && (leftOut == nil || slices.Equal(leftOut, step.Metric.LeftOut) &&
		!slices.ContainsFunc(step.Revisions, func(r core.Revision) bool { return !slices.Equal(leftOut, r.Metric.LeftOut) }))
	reader := series.NewReader(layout, rule.Summaries, n)
	for _, s := range batch.Simulations {
		e := core.Example{Parameters: s.Row[:layout.LogRatio()], Summaries: s.Summaries, Stride: stride}
		if stops {
			e.Survival, e.Ignorable = s.Survival, ignorable
		}
		switch {
		case !s.Unselected, s.Status == core.Start, s.Status > core.Start && !ignorable:
			continue
		case s.Status > core.Start && !layout.IsSeries():
			e.Summaries = make([]float64, n)
			reader.Read(e.Summaries, s.Row)
		case s.Status == core.Completed && slices.ContainsFunc(core.Used(&core.Metric{LeftOut: leftOut}, s.Summaries), math.IsNaN):
			e.Summaries = nil
		}
		e.Skipped = e.Ignorable && s.Status != core.Failed && slices.ContainsFunc(rule.Decisions, func(d stopping.Decision) bool {
			pause := layout.Pause(d.Pause)
			return (s.Status == core.Completed || pause < int(s.Status)) && Missed(layout, reader, pause, s.Row)
		})
		if s.Copy > 0 && ignorable {
			e.Inherited = KnownAt(layout, reader, s.SplitAt, n, stride)
		}
		examples = append(examples, e)
	}
	return examples
}

// Missed says whether a row lacks the summaries that are known at a pause, though it got further.
func Missed(layout core.Layout, reader series.Reader, pause int, row []float64) bool {
	if layout.IsSeries() {
		return math.IsNaN(row[layout.First(pause)])
	}
	return slices.ContainsFunc(reader.Columns, func(column int) bool { return column < layout.First(pause+1) && math.IsNaN(row[column]) })
}

// KnownAt marks those of n summaries that are known at a pause.
func KnownAt(layout core.Layout, reader series.Reader, pause, n, stride int) []bool {
	known := make([]bool, n)
	for i := range layout.Pauses[pause].Mark {
		known[series.Position(i, n, max(stride, 1))] = true
	}
	for i, column := range reader.Columns {
		known[reader.Summaries[i]] = known[reader.Summaries[i]] || column < layout.First(pause+1)
	}
	return known
}
