package lazy

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

// Examples returns those of a batch's simulations from which a likelihood can be learned, given the rule and the step
// that made them. It returns none if a rule for ABC, or one that the user gave, could interrupt them. stride is the
// core.Counts.Stride of the step's batches so far, and leftOut marks the summaries that the likelihood will leave out.
func Examples(batch *core.Batch, rule *stopping.Rule, step *core.Record, stride int,
	leftOut []bool) (examples []core.Example) {
	layout, n := step.Layout, len(step.Metric.Observed)
	// A decision at the start goes by the parameters alone, so it only changes the proposal.
	interrupts := rule.Interrupts(layout, stride > 0)
	if interrupts && (!rule.Teaches || step.Stopping.Rule != nil) {
		return nil
	}
	// A summary that the rule went by may have been left out since.
	ignorable := rule.Ignorable && (leftOut == nil || slices.Equal(leftOut, step.Metric.LeftOut) &&
		!slices.ContainsFunc(step.Revisions, func(r core.Revision) bool { return !slices.Equal(leftOut, r.Metric.LeftOut) }))
	reader := series.NewReader(layout, rule.Summaries, n)
	for _, s := range batch.Simulations {
		e := core.Example{Parameters: s.Row[:layout.LogRatio()], Summaries: s.Summaries, Stride: stride}
		if interrupts {
			e.Survival, e.Ignorable = s.Survival, ignorable
		}
		switch {
		case !s.Unselected, s.Status == core.Start, s.Status > core.Start && !ignorable:
			continue
		case s.Status > core.Start && !layout.IsSeries():
			e.Summaries = make([]float64, n)
			reader.Read(e.Summaries, s.Row)
		case s.Status == core.Completed &&
			slices.ContainsFunc(core.Used(&core.Metric{LeftOut: leftOut}, s.Summaries), math.IsNaN):
			e.Summaries = nil
		}
		e.Skipped = e.Ignorable && s.Status != core.Failed &&
			slices.ContainsFunc(rule.Decisions, func(d stopping.Decision) bool {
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

// Missed says whether a simulation that went past a pause skipped it, so that its row lacks the summaries known there.
func Missed(layout core.Layout, reader series.Reader, pause int, row []float64) bool {
	if layout.IsSeries() {
		return math.IsNaN(row[layout.First(pause)])
	}
	return slices.ContainsFunc(reader.Columns, func(column int) bool {
		return column < layout.First(pause+1) && math.IsNaN(row[column])
	})
}

// KnownAt says, for each of n summaries, whether it is known at a pause.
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
