package serial

import (
	"context"
	"slices"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Part is the kind of an outcome of Next that has the next summaries of a series. The host never sees it.
const Part pluginapi.Kind = -1

// Freezer is a Simulation that would run on after a Part, unless it is told to wait until the next call of Next.
type Freezer interface{ Freeze() }

// running is a simulation with its parts so far.
type running struct {
	Simulation
	series pluginapi.Series
}

// next returns the next outcome that the orders ask for.
func (s *running) next(ctx context.Context, orders *pluginapi.Orders) (pluginapi.Outcome, error) {
	halts := func(pause int) bool { return slices.Contains(orders.Halt, pause) }
	for {
		if outcome, reached := s.series.Next(orders); reached {
			if freezer, can := s.Simulation.(Freezer); can && outcome.Kind == pluginapi.Paused {
				freezer.Freeze()
			}
			return outcome, nil
		}
		switch outcome, err := s.Next(ctx, halts); {
		case err == nil && outcome.Kind == Part:
			s.series.Add(outcome.Values)
		case err != nil || outcome.Kind != pluginapi.Paused || halts(outcome.Pause):
			s.series.End(&outcome)
			return outcome, err
		case orders.ReportPassed:
			outcome.Kind = pluginapi.Passed
			return outcome, nil
		}
	}
}
