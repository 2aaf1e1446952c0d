package sampler

import (
	"cmp"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
)

// collect puts the n settled draws into the batch, in draw order.
func (s *sampler) collect(n int) *draw.Batch {
	b := s.batch
	b.Cost += float64(n) * s.Overhead.Draw
	b.PlainCost += float64(n) * (s.Overhead.Draw + s.Overhead.Start)
	b.Fates = make([]draw.Fate, n)
	endings := 0
	for i := range s.paths.all {
		if s.paths.all[i].state == finished {
			endings++
		}
	}
	width := len(s.Layout.Parameters)
	b.Endings = draw.Endings{Width: width, Rows: make([]draw.Ending, 0, endings), Parameters: make([]float64, 0, endings*width)}
	for id := range uint64(n) {
		b.Fates[id] = s.collectPath(id)
		for branch := range s.paths.copies(id) {
			b.Fates[id] = together(b.Fates[id], s.collectPath(branch))
		}
	}
	b.CountFates(len(s.Layout.Pauses))
	slices.SortStableFunc(b.Failures, func(x, y draw.Failure) int { return cmp.Compare(x.Draw, y.Draw) })
	if s.recipe.Traced {
		s.collectTraces(n)
	}
	return b
}

func (s *sampler) collectPath(id uint64) draw.Fate {
	switch p := &s.paths.all[id]; p.state {
	case finished:
		ending := draw.Ending{Draw: p.draw, Distance: p.distance, LogRatio: s.paths.row(id)[s.Layout.LogRatio()], Survival: p.survival}
		if p.summariesEnd > 0 {
			s.batch.Summaries.Add(s.batch.Endings.Len(), s.paths.summaries[int(p.summariesEnd)-len(s.recipe.Metric.Observed):p.summariesEnd])
		}
		s.batch.Endings.Append(ending, s.parameters(id))
		return draw.Completed
	case failed:
		return draw.Failed
	default:
		return draw.Fate(p.pause)
	}
}

// together is the fate of a draw with two branches: that of the one that got further.
func together(a, b draw.Fate) draw.Fate {
	switch {
	case a == draw.Completed || b == draw.Completed:
		return draw.Completed
	case a == draw.Failed || b == draw.Failed:
		return draw.Failed
	}
	return max(a, b)
}

// collectTraces includes failures, so that a rule can learn not to spend time on them.
func (s *sampler) collectTraces(n int) {
	b := s.batch
	most := int(b.Completed + b.Failed)
	b.Traces = make([]draw.Trace, 0, most)
	slab := make([]float64, 0, most*len(s.paths.blank))
	for id := range uint64(n) {
		p := &s.paths.all[id]
		if p.state == stopped {
			continue
		}
		slab = append(slab[len(slab):], s.paths.numbersOf(id)...)
		trace := draw.Trace{
			Draw: p.draw, Row: slab[:s.paths.width], CostAt: slab[s.paths.width:],
			Cost: p.cost, Distance: p.distance, Summary: p.summary, Survival: p.survival,
		}
		if p.branches > 0 {
			twin := &s.paths.all[p.twin]
			trace.Survival /= float64(p.branches)
			trace.Twin = draw.Twin{Pause: int(p.splitAt), Distance: twin.distance, Survival: twin.survival / p.splitSurvival}
		}
		b.Traces = append(b.Traces, trace)
	}
}
