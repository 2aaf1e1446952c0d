package core

import (
	"math"
	"slices"
	"time"
)

// Batch is what became of the consecutive draws from First on.
type Batch struct {
	First int64
	Counts
	// Statuses has one entry for each draw, until the batch is stored.
	Statuses []Status
	// Completions and Failures are all that there were, which is enough to weigh the draws.
	Completions Completions
	Failures    []Failure
	// Simulations are those that are kept in full, and Traces those that are kept for tuning.
	Simulations []Simulation
	Traces      []Trace
	// Made is when its last simulation ended, if that was in this process.
	Made time.Time
}

// Status is Completed, Failed, or the position of the pause at which a draw was stopped.
type Status int16

// A split draw is completed if one of its copies is.
const (
	Completed Status = -1
	Failed    Status = -2
)

// Counts add up over batches.
type Counts struct {
	Draws, Completed, Failed int64
	// StoppedAt has a count for each pause.
	StoppedAt []int64
	// Barred counts the stops that had no chance of going on.
	Barred int64
	// Copies counts the simulations that splitting added.
	Copies int64
	// Stride is 0 until a simulation has emitted a series. It is then the number of the data's columns if the model
	// emits them row by row, or else 1.
	Stride int
	// Cost is in the model's seconds, with the engine's overhead. PlainCost is
	// an unbiased estimate of what plain ABC would have spent on these draws.
	Cost, PlainCost float64
	// Whole counts the simulations that ran from start to end, or failed, and WholeCost is the model's for
	// those. PartCost is the model's for the rest: those that were stopped, and copies from where they were made.
	Whole               int64
	WholeCost, PartCost float64
	// PlainFailed likewise estimates how many would have failed, with the variance that stopping adds.
	PlainFailed, PlainFailedVariance float64
}

// Stopped returns the number of draws stopped at any pause.
func (c *Counts) Stopped() int64 { return c.Draws - c.Completed - c.Failed }

// Simulations returns how many whole simulations would have cost as much as these draws.
func (c *Counts) Simulations() float64 {
	if c.WholeCost > 0 {
		// It is rounded, since the last digits of the sums depend on how the draws were batched.
		return float64(c.Whole) + math.Round(float64(c.Whole)*c.PartCost/c.WholeCost*1024)/1024
	}
	return float64(c.Whole)
}

// Add takes in the counts of more draws.
func (c *Counts) Add(more Counts) {
	c.Draws += more.Draws
	c.Completed += more.Completed
	c.Failed += more.Failed
	c.Barred += more.Barred
	c.Copies += more.Copies
	c.Stride = max(c.Stride, more.Stride)
	c.Whole += more.Whole
	c.WholeCost += more.WholeCost
	c.PartCost += more.PartCost
	c.Cost += more.Cost
	c.PlainCost += more.PlainCost
	c.PlainFailed += more.PlainFailed
	c.PlainFailedVariance += more.PlainFailedVariance
	if c.StoppedAt == nil {
		c.StoppedAt = make([]int64, len(more.StoppedAt))
	}
	for pause, n := range more.StoppedAt {
		c.StoppedAt[pause] += n
	}
}

// End returns the index after the batch's last draw.
func (b *Batch) End() int64 { return b.First + b.Draws }

// CountStatuses sets the numbers of draws from Statuses.
func (b *Batch) CountStatuses(pauses int) {
	b.Draws, b.Completed, b.Failed, b.StoppedAt = int64(len(b.Statuses)), 0, 0, make([]int64, pauses)
	for _, status := range b.Statuses {
		switch status {
		case Completed:
			b.Completed++
		case Failed:
			b.Failed++
		default:
			b.StoppedAt[status]++
		}
	}
}

// Cut leaves out the draws from index end on. Costs and estimates shrink in proportion.
// A stored batch is left whole.
func (b *Batch) Cut(end int64) {
	if b.Statuses == nil {
		return
	}
	share := float64(end-b.First) / float64(b.Draws)
	b.Copies, b.Whole = int64(share*float64(b.Copies)), int64(math.Round(share*float64(b.Whole)))
	for _, estimate := range []*float64{&b.Cost, &b.WholeCost, &b.PartCost, &b.PlainCost, &b.PlainFailed,
		&b.PlainFailedVariance} {
		*estimate *= share
	}
	b.Statuses = b.Statuses[:end-b.First]
	b.CountStatuses(len(b.StoppedAt))
	b.Completions.Shorten(b.Completions.Find(end))
	b.Simulations = slices.DeleteFunc(b.Simulations, func(s Simulation) bool { return s.Draw >= end })
	b.Failures = slices.DeleteFunc(b.Failures, func(f Failure) bool { return f.Draw >= end })
	b.Traces = slices.DeleteFunc(b.Traces, func(t Trace) bool { return t.Draw >= end })
}
