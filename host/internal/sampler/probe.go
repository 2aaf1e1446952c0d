package sampler

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

var errProbe = errors.New(`the model declares parts, but did not give one reading for each simulation and subset, or does not repeat its simulations; run "lazyabcd check"`)

// Probe simulates earlier draws of a recipe again, up to a pause that has parts. Until the team
// is next used, read gives what each would show there with other subsets of the parts.
func (t *Team) Probe(ctx context.Context, recipe Recipe, pause int, draws []int64) (read func(subsets [][]int) ([][]draw.Reading, error), err error) {
	recipe.Rule, recipe.Traced = stopping.Rule{}, false
	t.follow(&recipe)
	s, err := t.workers[0].ready(ctx)
	if err != nil {
		return nil, err
	}
	ids := make([]uint64, len(draws))
	s.orders.Halt, s.batch = []int{pause - 1}, &draw.Batch{}
	s.paths.reset()
	for i, index := range draws {
		ids[i] = s.propose(index)
	}
	allowed := s.Timeout * time.Duration(len(ids))
	outcomes, err := Timed(ctx, s.Timeout, allowed, func(ctx context.Context) (*pluginapi.Outcomes, error) {
		return s.simulator.Start(ctx, s.startRequest(ids))
	})
	if err == nil {
		s.orders.Drop, err = s.record(slices.Clone(ids), outcomes)
	}
	if err != nil {
		return nil, err
	}
	prober, can := s.simulator.(pluginapi.Prober)
	if !can || len(s.orders.Drop) != len(ids) {
		return nil, errProbe
	}
	return func(subsets [][]int) ([][]draw.Reading, error) {
		outcomes, err := Timed(ctx, s.Timeout, allowed*time.Duration(len(subsets)), func(ctx context.Context) (*pluginapi.Outcomes, error) {
			return prober.Probe(ctx, ids, subsets)
		})
		if err != nil {
			return nil, err
		}
		readings := make([][]draw.Reading, len(ids))
		for o := range outcomes.All() {
			if o.ID < uint64(len(ids)) && len(o.Values) == len(s.Layout.Pauses[pause].Statistics) {
				readings[o.ID] = append(readings[o.ID], draw.Reading{Statistics: o.Values, ExtraCost: o.Cost})
			}
		}
		if slices.ContainsFunc(readings, func(r []draw.Reading) bool { return len(r) != len(subsets) }) {
			return nil, errProbe
		}
		return readings, nil
	}, nil
}
