package sampler

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// KeptInFull returns how many of a step's first draws have all their simulations kept: 100,000, or
// as many as fit in 256 MB, but at least the 1,000 from which a distance's scale is estimated.
func (c *Config) KeptInFull(layout core.Layout) int64 {
	if c.KeepAll {
		return math.MaxInt64
	}
	return int64(min(max(256<<20/8/(layout.Width()+len(c.Metric.Observed)), 1000), 100_000))
}

// unselected says whether a draw is kept whatever its outcome. Past the first K draws, draw i
// has the chance K/(10·i), so that each tenfold growth of a run adds only 0.23·K of them.
func (s *Sampler) unselected(index int64) bool {
	const noPause = 1 << 20 // whose coin no decision uses
	return index < s.keptInFull || s.Streams.Coin(index, 0, noPause)*10*float64(index) < float64(s.keptInFull)
}

// keep adds a simulation to the batch in full. If it completed, its completion is the batch's last.
func (s *Sampler) keep(id uint64, number int, status core.Status) {
	p, row := &s.paths.all[id], s.paths.row(id)
	var summaries []float64
	if p.summariesEnd > 0 {
		summaries = s.paths.summaries[int(p.summariesEnd)-len(s.Metric.Observed) : p.summariesEnd]
	}
	s.slab = append(append(s.slab[len(s.slab):], row...), summaries...)
	s.batch.Simulations = append(s.batch.Simulations, core.Simulation{
		Draw: p.draw, Copy: number, SplitAt: int(p.splitAt), Status: status, Seed: s.Streams.Seed(p.draw, int(p.branch)),
		Unselected: p.unselected, Survival: p.survival,
		Row: s.slab[:len(row):len(row)], Summaries: s.slab[len(row):], Completion: s.batch.Completions.Len() - 1,
	})
}

// keeps says whether a simulation is stored in full: because its draw is unselected, or because it may be accepted.
func (s *Sampler) keeps(p *path) bool {
	return p.unselected || p.state == finished && p.distance <= s.keepWithin
}
