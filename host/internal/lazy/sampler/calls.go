package sampler

import (
	"context"
	"errors"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/awake"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// start takes new simulations to their first halts, or their ends.
func (s *Sampler) start(ctx context.Context, ids []uint64) error {
	return s.call(ctx, ids, func(ctx context.Context) (*pluginapi.Outcomes, error) {
		return s.simulator.Start(ctx, s.startRequest(ids))
	})
}

// resume takes the held simulations to their next halts, or their ends.
func (s *Sampler) resume(ctx context.Context) error {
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

func (s *Sampler) startRequest(ids []uint64) pluginapi.StartRequest {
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

// takeOrders returns the orders for the next call, and empties the list of simulations to drop.
func (s *Sampler) takeOrders() pluginapi.Orders {
	orders := s.orders
	s.orders.Drop = nil
	return orders
}

// capacity is how many simulations the model may have in hand.
func (s *Sampler) capacity() int {
	if s.isolation.Alone {
		return 1
	} else if s.Capacity > 0 && len(s.orders.Halt) > 0 {
		return s.Capacity
	}
	return MaxBatch
}

// crashCost is about the seconds that it takes to find a crash and restart the model. Charging it teaches a rule to
// avoid crashes.
const crashCost = 0.1

// call has the model run some simulations to their next halts, within the time that they have left. It records the
// outcomes, and holds the simulations that are to go on.
func (s *Sampler) call(ctx context.Context, ids []uint64,
	ask func(context.Context) (*pluginapi.Outcomes, error)) error {
	first := &s.paths.all[ids[0]]
	s.segment = Segment{first.branch, first.pause}
	if fault := s.isolation.Guilty[s.segment]; fault != nil {
		cost := crashCost
		if fault.TimedOut {
			cost = s.Timeout.Seconds()
		}
		s.charge(ids[0], cost)
		s.fail(ids[0], fault.Error())
		return nil
	}
	// All in a call are charged its whole time. If that is unfair, each is tried again alone.
	var began, spent time.Duration
	if s.Timeout > 0 {
		began = awake.Now()
		for _, id := range ids {
			spent = max(spent, s.paths.all[id].spent)
		}
	}
	outcomes, err := Timed(ctx, s.Timeout, s.Timeout-spent, ask)
	if err != nil {
		return err
	}
	if s.Timeout > 0 {
		took := awake.Now() - began
		for _, id := range ids {
			s.paths.all[id].spent += took
		}
	}
	paused, err := s.record(ids, outcomes)
	if errors.Is(err, ErrLikelihood) || errors.Is(err, ErrNoLikelihood) {
		return err
	} else if err != nil {
		return &Fault{Err: err}
	}
	going, err := s.decide(paused)
	s.held = append(s.held, going...)
	return err
}
