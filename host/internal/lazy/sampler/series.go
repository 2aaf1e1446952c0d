package sampler

import (
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// noteParts notes whether a series comes by rows of the data. It returns false if the simulation began with rows, and
// this part is not one.
func (s *Sampler) noteParts(outcome *pluginapi.Outcome) bool {
	p, stride := &s.paths.all[outcome.ID], series.Stride(outcome.PartSize, s.Data.Columns)
	if outcome.PartSize > 0 || outcome.Kind != pluginapi.Summaries {
		s.batch.Stride = max(s.batch.Stride, stride)
	}
	p.byRow = p.byRow || stride > 1
	return p.byRow == (stride > 1)
}

// markStatistics returns a simulation's statistics at a mark. They are valid until the next call.
func (s *Sampler) markStatistics(outcome *pluginapi.Outcome, pause int) []float64 {
	s.noteParts(outcome)
	series.Arrange(s.soFar, outcome.Values, series.Stride(outcome.PartSize, s.Data.Columns))
	if s.KeepAll && outcome.Kind == pluginapi.Paused {
		s.paths.keepSummaries(outcome.ID, s.soFar)
	}
	stretch := s.Layout.Pauses[pause].Mark - s.Layout.Pauses[pause-1].Mark
	s.statistics = s.Data.Statistics(s.statistics[:0], s.parameters(outcome.ID), s.soFar, stretch)
	return s.statistics
}
