package sampler

import (
	"cmp"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// collect puts the n settled draws into the batch, in draw order.
func (s *Sampler) collect(n int) *core.Batch {
	b := s.batch
	b.Cost += float64(n) * s.Overhead.Draw
	b.PlainCost += float64(n) * (s.Overhead.Draw + s.Overhead.Start)
	b.Statuses = make([]core.Status, n)
	completions, kept := 0, 0
	for i := range s.paths.all {
		if s.paths.all[i].state == finished {
			completions++
		}
		if s.keeps(&s.paths.all[i]) {
			kept++
		}
	}
	b.Simulations, s.slab = make([]core.Simulation, 0, kept), make([]float64, 0, kept*s.paths.width+len(s.paths.summaries))
	width := len(s.Layout.Parameters)
	b.Completions = core.Completions{
		Width: width, Rows: make([]core.Completion, 0, completions), Parameters: make([]float64, 0, completions*width),
	}
	for id := range uint64(n) {
		b.Statuses[id] = s.collectPath(id, 0)
		number := 0
		for other := range s.paths.copies(id) {
			number++
			b.Statuses[id] = furthest(b.Statuses[id], s.collectPath(other, number))
		}
	}
	b.CountStatuses(len(s.Layout.Pauses))
	slices.SortStableFunc(b.Failures, func(x, y core.Failure) int { return cmp.Compare(x.Draw, y.Draw) })
	if s.Traced {
		s.collectTraces(n)
	}
	return b
}

// collectPath adds one simulation to the batch, and returns its status. number is 0 for a draw's own path, and counts
// its copies from 1.
func (s *Sampler) collectPath(id uint64, number int) core.Status {
	p := &s.paths.all[id]
	status := core.Status(p.pause)
	switch p.state {
	case finished:
		completion := core.Completion{
			Draw: p.draw, Distance: p.distance, LogRatio: s.paths.row(id)[s.Layout.LogRatio()], Survival: p.survival,
		}
		s.batch.Completions.Append(completion, s.parameters(id))
		status = core.Completed
	case failed:
		status = core.Failed
	}
	switch {
	case p.branch > 0:
		s.batch.PartCost += p.cost - s.paths.numbersOf(id)[s.paths.width+int(p.splitAt)]
	case p.state == stopped:
		s.batch.PartCost += p.cost
	default:
		s.batch.Whole, s.batch.WholeCost = s.batch.Whole+1, s.batch.WholeCost+p.cost
	}
	if s.keeps(p) {
		s.keep(id, number, status)
	}
	return status
}

// furthest returns the status of a split draw, given those of two of its simulations.
func furthest(a, b core.Status) core.Status {
	switch {
	case a == core.Completed || b == core.Completed:
		return core.Completed
	case a == core.Failed || b == core.Failed:
		return core.Failed
	}
	return max(a, b)
}

// collectTraces gives the batch a trace for each draw that was not stopped. It includes failures, so that a rule can
// learn not to spend time on them.
func (s *Sampler) collectTraces(n int) {
	b := s.batch
	most := int(b.Completed + b.Failed)
	b.Traces = make([]core.Trace, 0, most)
	slab := make([]float64, 0, most*len(s.paths.blank))
	for id := range uint64(n) {
		p := &s.paths.all[id]
		if p.state == stopped {
			continue
		}
		slab = append(slab[len(slab):], s.paths.numbersOf(id)...)
		trace := core.Trace{
			Draw: p.draw, Row: slab[:s.paths.width], CostAt: slab[s.paths.width:],
			Cost: p.cost, Distance: p.distance, Summary: p.summary, Survival: p.chance,
		}
		for other := range s.paths.copies(id) {
			if c := &s.paths.all[other]; c.isReplicate {
				trace.Replicates = append(trace.Replicates, core.Replicate{
					Pause: int(c.splitAt), Distance: c.distance, Survival: c.chance / c.splitChance, StateBytes: int(c.stateBytes),
				})
			}
		}
		b.Traces = append(b.Traces, trace)
	}
}
