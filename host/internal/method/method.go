// Package method says what an inference method must do. Each folder below this one has a
// method, except abc, which has what the tolerance-based ones share, and catalog, which lists them.
package method

import (
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/tune"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// Method plans the rounds of one step, and makes its result. It does no I/O. A stored step
// is read by calling Begin and Observe again, so its state must follow from those calls alone.
type Method interface {
	// Plan returns the round that follows those that are done.
	Plan(done []lazy.Round) (lazy.Round, error)
	// Begin comes before a round's draws, and returns how to make them. The engine adds the metric, the data, the noise
	// and the costs. A cluster's task calls it without the earlier rounds.
	Begin(round *lazy.Round) *sampler.Config
	// Observe takes in the next batch. It may cut the batch short, and drop traces that need not be stored.
	Observe(batch *core.Batch)
	// State is called after every batch, so it must be quick.
	State() State
	// Result returns the answer so far, at another tolerance if at is not nil.
	// The engine adds what does not depend on the method, such as counts, marginals and times.
	Result(at *core.Tolerance) (*core.Result, error)
}

// Setup is what a method is made from.
type Setup struct {
	// Record is the engine's own, which it keeps up to date. The method must not change it.
	*core.Record
	// Tolerance is the record's, unless auto has chosen another for the method that it runs.
	Tolerance core.Tolerance
	// Counts are the engine's own too. Workers is how many simulate at once.
	Counts  *core.Counts
	Workers int
	// Prior and Noise are built from the record's. Noise may be nil.
	Prior *prior.Prior
	Noise *noise.Model
	// Data is what the summaries so far are compared with.
	Data *series.Data
	// Draw fills parameters from the step's own proposal, and returns log u. Only a round's Propose may call it.
	Draw func(rng *rand.Rand, parameters []float64) (logRatio float64)
	// Replay reads the step's batches again, from the one that begins at first until end is reached.
	Replay func(first, end int64, take func(*core.Batch)) error
	Probe  tune.Prober
	// Earlier returns the latest of the pipeline's earlier steps that has traces to learn from, or nil. Only Plan may
	// call it.
	Earlier func() (*tune.Earlier, error)
}

// State is what the engine must know of a method between batches.
type State struct {
	// ESS, Settled and GaveUp may end the step; they are as in core.History.
	ESS     float64
	Settled bool
	GaveUp  string
	// Barrier is a draw that must not be begun until all before it have been observed.
	Barrier int64
	// Planned guesses how many draws the step will make, or is 0 if there is no telling.
	Planned int64
	// KeepWithin is the largest distance that may yet be accepted.
	KeepWithin float64
	// ConstantError is as in core.History, for constants of the method's own.
	ConstantError float64
	// Progress has the generation, the tolerance, the acceptances and the ESS to show.
	Progress core.Progress
}
