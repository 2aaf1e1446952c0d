// Package sampler is lazy ABC importance sampling: algorithm 3 of the paper, with
// the several decisions of its appendix B and splitting. It applies a rule and
// does not learn one. It holds a pluginapi.Simulator and cannot tell a process from a test double.
package sampler

import (
	"math"
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/costs"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Proposer fills a draw's parameters and returns log u, which is −Inf outside the prior. Workers call it.
type Proposer func(index int64, rng *rand.Rand, parameters []float64) (logRatio float64)

// FromProposal returns the Proposer that takes every draw from one proposal, whatever its index.
func FromProposal(draw func(rng *rand.Rand, parameters []float64) (logRatio float64)) Proposer {
	return func(_ int64, rng *rand.Rand, parameters []float64) float64 { return draw(rng, parameters) }
}

// MaxBatch is the most draws in a batch.
const MaxBatch = 1 << 15

// Config says how the draws of a round are made. It is not changed once in use.
type Config struct {
	Streams  stream.Streams
	Propose  Proposer
	Rule     stopping.Rule
	Overhead lazy.Overhead
	// Costs, unless it is nil, replaces the costs that the model reports, in traces and in the count of simulations.
	Costs costs.Table
	// Traced asks for the draws' traces.
	Traced bool
	// KeepAll keeps every simulation in full, however many there are.
	KeepAll bool
	Metric  core.Metric
	// Likelihood says that a distance is minus a log-likelihood. The model gives that, unless Noise is set.
	Likelihood bool
	Noise      *noise.Model
	// Data is what the summaries so far are compared with. Its scale is the same in all rounds.
	Data *series.Data
	// KeepWithin returns the distance up to which a simulation may be accepted, and so is kept. Workers call it.
	KeepWithin func() float64
}

// Sampler makes batches of draws on one simulator. A simulation's id is its position in paths.
type Sampler struct {
	core.Model
	*Config
	simulator pluginapi.Simulator
	source    stream.Source
	rng       *rand.Rand

	policy     *stopping.Policy
	keepWithin float64
	keptInFull int64
	// orders.Drop collects stopped simulations until the next call, which saves a round trip.
	orders pluginapi.Orders

	paths paths
	batch *core.Batch
	// slab backs the numbers of the batch's kept simulations.
	slab []float64
	// held lists the paused simulations that are to go on, and forked those of them that have been split. waiting lists
	// the copies that are yet to run.
	held    []uint64
	forked  []fork
	waiting []waitingCopy
	// isolation applies to the batch under way, and segment is what the call under way simulates.
	isolation Isolation
	segment   Segment
	// These are reused between calls, to save allocations.
	request           pluginapi.StartRequest
	copies            pluginapi.ContinueRequest
	soFar, statistics []float64
}

// New returns a sampler that waits for its configuration.
func New(model core.Model, simulator pluginapi.Simulator) *Sampler {
	s := &Sampler{Model: model, simulator: simulator, paths: newPaths(model.Layout)}
	for pause := core.Start + 1; model.Layout.IsSeries() && pause < len(model.Layout.Pauses); pause++ {
		s.orders.Marks = append(s.orders.Marks, model.Layout.Pauses[pause].Mark)
	}
	s.rng = rand.New(&s.source)
	return s
}

// Configure makes the sampler follow a configuration from now on.
func (s *Sampler) Configure(config *Config) (err error) {
	if config == s.Config {
		return nil
	}
	if s.policy, err = config.Rule.Bind(s.Layout, config.Data); err != nil {
		return err
	}
	s.Config, s.keptInFull = config, config.KeptInFull(s.Layout)
	s.orders.Halt, s.orders.Subset = nil, s.policy.Subset
	for _, pause := range s.policy.Halts {
		s.orders.Halt = append(s.orders.Halt, pause-1) // the model does not count start
	}
	s.soFar = make([]float64, len(config.Metric.Observed))
	return nil
}

// ParametersOf returns a draw's parameters, without simulating it.
func (s *Sampler) ParametersOf(index int64) []float64 {
	parameters := make([]float64, len(s.Layout.Parameters))
	s.source = s.Streams.Parameters(index)
	s.Propose(index, s.rng, parameters)
	return parameters
}

// stop ends a paused simulation. barred says that the rule gave it no chance of going on.
func (s *Sampler) stop(id uint64, barred bool) {
	p := &s.paths.all[id]
	p.state = stopped
	if p.pause != core.Start {
		s.orders.Drop = append(s.orders.Drop, id)
	}
	if barred {
		s.batch.Barred++
	}
}

// reset begins a new batch.
func (s *Sampler) reset(first int64, isolation Isolation) {
	s.batch, s.isolation, s.keepWithin, s.held = &core.Batch{First: first}, isolation, s.KeepWithin(), s.held[:0]
	// Simulations that are kept in full get the statistics of every pause, but a mark's follow from the summaries.
	s.orders.ReportPassed = s.needsPassed() || first < s.keptInFull && !s.Layout.IsSeries()
	s.paths.reset()
}

// needsPassed says whether tuning or the rule reads statistics at pauses where nothing halts.
func (s *Sampler) needsPassed() bool { return s.Traced || s.policy.NeedsPassed }

// propose adds a draw's simulation, which is stopped at once if its parameters are outside the prior.
func (s *Sampler) propose(index int64) (id uint64, inPrior bool) {
	id = s.paths.add(index, s.unselected(index))
	row := s.paths.row(id)
	s.source = s.Streams.Parameters(index)
	logRatio := s.Propose(index, s.rng, row[:len(s.Layout.Parameters)])
	row[s.Layout.LogRatio()], inPrior = logRatio, !math.IsInf(logRatio, -1)
	if !inPrior {
		s.stop(id, false)
	}
	return id, inPrior
}

// Numbers returns about how many numbers the last batch held in memory.
func (s *Sampler) Numbers() int {
	return len(s.paths.numbers) + int(s.batch.Completed)*len(s.Metric.Observed)
}
