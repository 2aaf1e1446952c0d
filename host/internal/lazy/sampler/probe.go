package sampler

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

var errProbe = errors.New(`the model declares parts, but did not give one reading for each simulation and subset, or ` +
	`does not repeat its simulations; run "lazyabcd check"`)

// Probe simulates earlier draws of a configuration again, up to a pause that has parts. Until the sampler
// is next used, read gives what each would show there with other subsets of the parts.
func (s *Sampler) Probe(ctx context.Context, config Config, pause int, draws []int64) (read core.Reader, err error) {
	config.Rule, config.Traced = stopping.Rule{}, false
	if err := s.Configure(&config); err != nil {
		return nil, err
	}
	ids := make([]uint64, len(draws))
	s.reset(0, Isolation{})
	s.orders.Halt = []int{pause - 1}
	for i, index := range draws {
		ids[i], _ = s.propose(index)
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
	return func(subsets [][]int) ([][]core.Reading, error) {
		outcomes, err := Timed(ctx, s.Timeout, allowed*time.Duration(len(subsets)),
			func(ctx context.Context) (*pluginapi.Outcomes, error) {
				return prober.Probe(ctx, ids, subsets)
			})
		if err != nil {
			return nil, err
		}
		readings := make([][]core.Reading, len(ids))
		for o := range outcomes.All() {
			if o.ID < uint64(len(ids)) && len(o.Values) == len(s.Layout.Pauses[pause].Statistics) {
				readings[o.ID] = append(readings[o.ID], core.Reading{Statistics: o.Values, ExtraCost: o.Cost})
			}
		}
		if slices.ContainsFunc(readings, func(r []core.Reading) bool { return len(r) != len(subsets) }) {
			return nil, errProbe
		}
		return readings, nil
	}, nil
}
