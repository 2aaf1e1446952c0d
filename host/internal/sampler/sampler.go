// Package sampler is lazy ABC importance sampling: algorithm 3 of the paper, with
// the several decisions of its appendix B and splitting. It applies a rule and
// does not learn one. It holds a pluginapi.Simulator and cannot tell a process from a test double.
package sampler

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stream"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Model is what the sampler must know of the model and the data.
type Model struct {
	Layout draw.Layout
	// Order gives the position in the prior of each parameter, as the model wants them.
	Order []int
	// Capacity is how many paused simulations a process can hold; 0 is no limit.
	Capacity    int
	CanSnapshot bool
	// Timeout is the wall time that one simulation may take; 0 is no limit.
	Timeout time.Duration
}

// Arrange appends a draw's parameters to a request's, in the model's order.
func (m *Model) Arrange(request, parameters []float64) []float64 {
	for _, column := range m.Order {
		request = append(request, parameters[column])
	}
	return request
}

// Source is a step's random numbers, and what the engine costs in it.
type Source struct {
	Streams  stream.Streams
	Overhead draw.Overhead
}

// Proposer fills a draw's parameters and returns log u, which is −Inf outside the prior. Workers call it.
type Proposer func(index int64, rng *rand.Rand, parameters []float64) (logRatio float64)

// Recipe is how some draws are made. It is not changed once in use.
type Recipe struct {
	Propose Proposer
	Rule    stopping.Rule
	// Traced asks for the draws' traces.
	Traced bool
	Metric distance.Metric
	// Likelihood says that simulations are to end with a log-likelihood.
	Likelihood bool
	// KeepWithin returns the distance up to which summaries are wanted. Workers call it.
	KeepWithin func() float64
}

// sampler makes batches of draws on one simulator.
type sampler struct {
	Model
	Source
	simulator pluginapi.Simulator
	source    stream.Source
	rng       *rand.Rand

	recipe     *Recipe
	policy     *stopping.Policy
	keepWithin float64
	// orders.Drop collects stopped simulations until the next call, which saves a round trip.
	orders pluginapi.Orders

	paths paths
	batch *draw.Batch
	// held lists the paused simulations that are to go on, and forked those of them that have been split.
	held, forked []uint64
	waiting      []waitingCopy
	began        time.Time
	// lone says that the batch is one draw that is under suspicion. leg is that of the call under way,
	// and guilty has those that have been found at fault.
	lone   bool
	leg    leg
	guilty map[leg]*Fault
	// Reused between calls.
	request pluginapi.StartRequest
	copies  pluginapi.ContinueRequest
}

func newSampler(model Model, source Source, simulator pluginapi.Simulator) *sampler {
	s := &sampler{Model: model, Source: source, simulator: simulator, paths: newPaths(model.Layout)}
	s.rng = rand.New(&s.source)
	return s
}

// follow makes the sampler apply a recipe from now on.
func (s *sampler) follow(recipe *Recipe) (err error) {
	if recipe == s.recipe {
		return nil
	}
	if s.policy, err = recipe.Rule.Bind(s.Layout); err != nil {
		return err
	}
	s.recipe = recipe
	s.orders.ReportPassed = recipe.Traced || s.policy.NeedsPassed
	s.orders.Halt, s.orders.Subset = nil, s.policy.Subset
	for _, pause := range s.policy.Halts {
		s.orders.Halt = append(s.orders.Halt, pause-1) // the model does not count start
	}
	return nil
}

// sample makes the n draws from first on. A simulation's id is its place in s.paths.
func (s *sampler) sample(ctx context.Context, first int64, n int) (*draw.Batch, error) {
	s.batch, s.began = &draw.Batch{First: first}, time.Now()
	s.paths.reset()
	s.keepWithin = s.recipe.KeepWithin()
	proposed := make([]uint64, 0, n)
	for i := range int64(n) {
		if id := s.propose(first + i); math.IsInf(s.paths.row(id)[s.Layout.LogRatio()], -1) {
			s.stop(id, false)
		} else {
			proposed = append(proposed, id)
		}
	}
	fresh, err := s.decide(proposed)
	// Every call should serve many simulations, so those that go on are held until half the room is taken.
	for s.held = s.held[:0]; err == nil; {
		room := s.capacity() - len(s.held)
		spacious := room > len(s.held)
		switch {
		case spacious && len(s.waiting) >= room, len(s.waiting) > 0 && len(fresh)+len(s.held) == 0:
			err = s.startCopies(ctx, min(room, len(s.waiting)))
		case spacious && len(fresh) > 0:
			room = min(room, len(fresh))
			fresh, err = fresh[room:], s.start(ctx, fresh[:room])
		case len(s.held) > 0:
			err = s.resume(ctx)
		default:
			return s.collect(n), nil
		}
	}
	return nil, err
}

// start is step 2 of algorithm 3.
func (s *sampler) start(ctx context.Context, ids []uint64) error {
	return s.call(ctx, ids, func(ctx context.Context) (*pluginapi.Outcomes, error) {
		return s.simulator.Start(ctx, s.startRequest(ids))
	})
}

// resume is step 4: it takes the held simulations to their next halts, or their ends.
func (s *sampler) resume(ctx context.Context) error {
	if err := s.snapshot(ctx); err != nil {
		return err
	}
	ids, asked := s.held, false
	s.held = s.held[:0]
	err := s.call(ctx, ids, func(ctx context.Context) (*pluginapi.Outcomes, error) {
		asked = true
		return s.simulator.Continue(ctx, pluginapi.ContinueRequest{Orders: s.takeOrders(), IDs: ids})
	})
	if !asked {
		s.orders.Drop = append(s.orders.Drop, ids...)
	}
	return err
}

// propose is step 1 of algorithm 3.
func (s *sampler) propose(index int64) uint64 {
	id := s.paths.add(index)
	row := s.paths.row(id)
	s.source = s.Streams.Parameters(index)
	row[s.Layout.LogRatio()] = s.recipe.Propose(index, s.rng, row[:len(s.Layout.Parameters)])
	return id
}

func (s *sampler) parametersOf(index int64) []float64 {
	parameters := make([]float64, len(s.Layout.Parameters))
	s.source = s.Streams.Parameters(index)
	s.recipe.Propose(index, s.rng, parameters)
	return parameters
}

// decide is step 3: it tosses each paused simulation's coin, and keeps those that go on.
func (s *sampler) decide(paused []uint64) ([]uint64, error) {
	going := paused[:0]
	for _, id := range paused {
		p := &s.paths.all[id]
		survival, err := s.policy.Decide(int(p.pause), s.paths.row(id), p.survival)
		if err != nil {
			return nil, err
		}
		s.batch.Cost += s.policy.Seconds(int(p.pause))
		if survival < p.survival && s.Streams.Coin(p.draw, int(p.branch), int(p.pause)) >= survival/p.survival {
			s.stop(id, survival == 0)
			continue
		}
		copies := survival / p.survival
		p.survival = survival
		going = append(going, id)
		if copies > 1 {
			s.paths.fork(id, int(math.Round(copies)))
			s.forked = append(s.forked, id)
		}
	}
	return going, nil
}

func (s *sampler) stop(id uint64, barred bool) {
	p := &s.paths.all[id]
	p.state = stopped
	if p.pause != draw.Start {
		s.orders.Drop = append(s.orders.Drop, id)
	}
	if barred {
		s.batch.Barred++
	}
}

func (s *sampler) startRequest(ids []uint64) pluginapi.StartRequest {
	r := &s.request
	r.Orders, r.IDs, r.Seeds, r.Parameters = s.takeOrders(), ids, r.Seeds[:0], r.Parameters[:0]
	for _, id := range ids {
		r.Seeds = append(r.Seeds, s.Streams.Seed(s.paths.all[id].draw, 0))
		r.Parameters = s.Arrange(r.Parameters, s.paths.row(id))
	}
	s.batch.Cost += float64(len(ids)) * s.Overhead.Start
	if len(r.Halt) > 0 {
		s.batch.Cost += float64(len(ids)) * s.Overhead.Trip
	}
	return *r
}

func (s *sampler) takeOrders() pluginapi.Orders {
	orders := s.orders
	s.orders.Drop = nil
	return orders
}

// capacity is how many simulations the model may have in hand.
func (s *sampler) capacity() int {
	if s.lone {
		return 1
	} else if s.Capacity > 0 && len(s.orders.Halt) > 0 {
		return s.Capacity
	}
	return maxBatch
}
