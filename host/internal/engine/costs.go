package engine

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/costs"
)

// costsIfDue fixes the costs of a timed model's stages, once the first round that was traced has ended. From then on
// nothing depends on the clock, so a run that is given those costs has the same result.
func (s *session) costsIfDue() error {
	first := slices.IndexFunc(s.rounds, func(r lazy.Round) bool { return r.Traced })
	if s.Costs != nil || s.CountsWork || first < 0 || s.Draws != s.rounds[first].End {
		return nil
	}
	var traces []core.Trace
	err := cmp.Or(s.commit(), s.reviser.replay(0, s.Draws, func(batch *core.Batch) {
		traces = append(traces, batch.Traces...)
	}))
	if err != nil {
		return err
	}
	s.Costs, s.TimedDraws = costs.Estimate(traces, s.Layout), s.Draws
	if s.Costs == nil {
		return nil
	}
	return s.load()
}

// describeCosts returns a step's costs in the order of its pauses, as numbers where they are no formulas.
func describeCosts(step *core.Record) (all core.Named[any]) {
	for _, name := range step.Layout.PauseNames() {
		if number, err := strconv.ParseFloat(step.Costs[name], 64); err == nil && !math.IsNaN(number-number) {
			all.Add(name, number)
		} else if step.Costs[name] != "" {
			all.Add(name, step.Costs[name])
		}
	}
	return all
}
