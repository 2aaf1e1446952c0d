package sampler

import (
	"context"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// fork is a simulation that has been split and is yet to be saved. Its copies have the ids from first to before end.
type fork struct{ original, first, end uint64 }

// waitingCopy is a copy that is yet to run. Its original just goes on.
type waitingCopy struct {
	// first is the id of the first copy of the same state.
	id, first uint64
	state     []byte
}

// split lets a simulation go on as n, or as many as its earlier splits leave room for.
func (s *Sampler) split(id uint64, n int) {
	p := &s.paths.all[id]
	if n = min(n, stopping.MaxLeaves/int(p.copies)); n > 1 {
		p.survival *= float64(n)
		first := s.paths.fork(id, n)
		s.forked = append(s.forked, fork{id, first, first + uint64(n-1)})
	}
}

// snapshot saves the simulations that have been split, before they go on.
func (s *Sampler) snapshot(ctx context.Context) error {
	if len(s.forked) == 0 {
		return nil
	}
	s.segment = Saving
	ids := make([]uint64, len(s.forked))
	for i, f := range s.forked {
		ids[i] = f.original
	}
	states, err := Timed(ctx, s.Timeout, s.Timeout, func(ctx context.Context) ([][]byte, error) {
		return s.simulator.Snapshot(ctx, ids)
	})
	if err != nil {
		return err
	}
	for i, f := range s.forked {
		for id := f.first; id < f.end; id++ {
			s.paths.all[id].stateBytes = int32(len(states[i]))
			s.waiting = append(s.waiting, waitingCopy{id, f.first, states[i]})
		}
	}
	s.batch.Cost += float64(len(s.forked)) * (s.Overhead.Halt + s.Overhead.Trip)
	s.forked = s.forked[:0]
	return nil
}

// startCopies runs the first n of the waiting copies.
func (s *Sampler) startCopies(ctx context.Context, n int) error {
	r := &s.copies
	*r = pluginapi.ContinueRequest{IDs: r.IDs[:0], Seeds: r.Seeds[:0], States: r.States[:0], Origins: r.Origins[:0]}
	for i, w := range s.waiting[:n] {
		p := &s.paths.all[w.id]
		if i == 0 || w.id == w.first {
			r.States = append(r.States, w.state)
		}
		r.IDs, r.Seeds = append(r.IDs, w.id), append(r.Seeds, s.Streams.Seed(p.draw, int(p.branch)))
		r.Origins = append(r.Origins, uint32(len(r.States)-1))
	}
	s.waiting = slices.Delete(s.waiting, 0, n)
	s.batch.Copies += int64(n)
	s.batch.Cost += float64(n) * s.Overhead.Copy
	return s.call(ctx, r.IDs, func(ctx context.Context) (*pluginapi.Outcomes, error) {
		r.Orders = s.takeOrders()
		return s.simulator.Continue(ctx, *r)
	})
}
