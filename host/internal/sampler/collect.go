package sampler

import (
	"cmp"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
)

// collect puts the n settled draws into the batch, in draw order.
func (s *sampler) collect(n int) *draw.Batch {
	b := s.batch
	b.Cost += float64(n) * s.overhead.Draw
	b.PlainCost += float64(n) * (s.overhead.Draw + s.overhead.Start)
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
	}
	b.CountFates(len(s.Layout.Pauses))
	slices.SortStableFunc(b.Failures, func(x, y draw.Failure) int { return cmp.Compare(x.Draw, y.Draw) })
	if s.traced {
		s.collectTraces(n)
	}
	return b
}

func (s *sampler) collectPath(id uint64) draw.Fate {
	switch p := &s.paths.all[id]; p.state {
	case finished:
		ending := draw.Ending{Draw: p.draw, Distance: p.distance, LogRatio: s.paths.row(id)[s.Layout.LogRatio()], Survival: p.survival}
		s.batch.Endings.Append(ending, s.parameters(id))
		return draw.Completed
	case failed:
		return draw.Failed
	default:
		return draw.Fate(p.pause)
	}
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
		b.Traces = append(b.Traces, draw.Trace{
			Draw: p.draw, Row: slab[:s.paths.width], CostAt: slab[s.paths.width:],
			Cost: p.cost, Distance: p.distance, Survival: p.survival,
		})
	}
}
