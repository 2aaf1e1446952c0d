package sampler

import (
	"context"
	"slices"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// waitingCopy is a branch of a split draw that is yet to run. The first branch just goes on.
type waitingCopy struct {
	id    uint64
	state []byte
}

// snapshot saves the simulations that have been split, before they go on.
func (s *Sampler) snapshot(ctx context.Context) error {
	if len(s.forked) == 0 {
		return nil
	}
	s.segment = Saving
	states, err := Timed(ctx, s.Timeout, s.Timeout, func(ctx context.Context) ([][]byte, error) { return s.simulator.Snapshot(ctx, s.forked) })
	if err != nil {
		return err
	}
	for i, original := range s.forked {
		for id := range s.paths.copies(original) {
			s.waiting = append(s.waiting, waitingCopy{id, states[i]})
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
		if i == 0 || p.branch == 1 {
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
