package sampler

import (
	"context"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// waitingCopies are the branches of a split draw but its first, which just goes on.
type waitingCopies struct {
	original uint64
	state    []byte
}

// snapshot saves the simulations that have just been split, before they go on.
func (s *sampler) snapshot(ctx context.Context) error {
	if len(s.forked) == 0 {
		return nil
	}
	states, err := s.simulator.Snapshot(ctx, s.forked)
	if err != nil {
		return err
	}
	for i, id := range s.forked {
		s.waiting = append(s.waiting, waitingCopies{id, states[i]})
	}
	s.batch.Cost += float64(len(s.forked)) * (s.Overhead.Halt + s.Overhead.Trip)
	s.forked = s.forked[:0]
	return nil
}

// runCopies comes after the originals have settled, so that the model has room for the copies.
func (s *sampler) runCopies(ctx context.Context) error {
	r := &s.copies
	flush := func() (err error) {
		s.batch.Copies += int64(len(r.IDs))
		s.batch.Cost += float64(len(r.IDs)) * (s.Overhead.Copy + s.Overhead.Trip)
		r.Orders = s.takeOrders()
		outcomes, err := s.simulator.Continue(ctx, *r)
		if err == nil {
			err = s.settle(ctx, r.IDs, outcomes)
		}
		*r = pluginapi.ContinueRequest{IDs: r.IDs[:0], Seeds: r.Seeds[:0], States: r.States[:0], Origins: r.Origins[:0]}
		return err
	}
	for _, w := range s.waiting {
		for id := range s.paths.copies(w.original) {
			p := &s.paths.all[id]
			if p.branch == 1 || len(r.States) == 0 {
				r.States = append(r.States, w.state)
			}
			r.IDs, r.Seeds = append(r.IDs, id), append(r.Seeds, s.Streams.Seed(p.draw, int(p.branch)))
			r.Origins = append(r.Origins, uint32(len(r.States)-1))
			if len(r.IDs) == s.atOnce() {
				if err := flush(); err != nil {
					return err
				}
			}
		}
	}
	if s.waiting = s.waiting[:0]; len(r.IDs) == 0 {
		return nil
	}
	return flush()
}
