package store

import (
	"cmp"
	"strconv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Format 1 is migrated as it is read. Its rows stay as they are, so reading never changes a file.

// migrateStep fills in what format 1 did not record.
func migrateStep(s stepRecord) stepRecord {
	s.Seed, _ = strconv.ParseUint(cmp.Or(s.Settings["seed"], "1"), 10, 64) // the parser had checked it
	s.Thinned = true
	return s
}

// format1Simulations reads the end of a batch of format 1. That has the summaries of
// the completions near the data, which are unfit to learn from, and the moves of Markov chains.
func (d *decoder) format1Simulations(b *core.Batch, layout core.Layout) {
	// The cost of a whole simulation is known only as an estimate, from what plain ABC would have spent.
	b.Whole = b.Completed + b.Failed
	b.WholeCost = min(b.PlainCost/float64(b.Draws)*float64(b.Whole), b.Cost)
	b.PartCost = b.Cost - b.WholeCost
	if len(d.data) == 0 {
		return
	}
	for range d.length() {
		s := core.Simulation{Status: core.Completed, Row: blankRow(layout)}
		d.completion(&s, b)
		s.Copy = s.Completion - b.Completions.Find(s.Draw)
		b.Simulations = append(b.Simulations, s)
	}
	summaries := d.fill(make([]float64, d.length()))
	for i := range b.Simulations {
		width := len(summaries) / len(b.Simulations)
		b.Simulations[i].Summaries = summaries[i*width:][:width]
	}
	for range d.length() {
		d.count() // a move follows from the seed
	}
}
