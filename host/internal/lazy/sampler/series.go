package sampler

import (
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// noteParts says whether a simulation's parts have kept to the order that they began in.
func (s *Sampler) noteParts(outcome *pluginapi.Outcome) bool {
	p, stride := &s.paths.all[outcome.ID], series.Stride(outcome.PartSize, s.Data.Columns)
	if outcome.PartSize > 0 || outcome.Kind != pluginapi.Summaries {
		s.batch.Stride = max(s.batch.Stride, stride)
	}
	p.byRow = p.byRow || stride > 1
	return p.byRow == (stride > 1)
}

// markStatistics returns those of a simulation at a mark. They are valid until the next call.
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
