package tune

import (
	"testing"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

func TestSplittingEndsWhileNothingIsAccepted(t *testing.T) {
	tuner, _ := New(core.Stopping{Tuning: core.Auto},
		Objective{Layout: core.Layout{Pauses: []core.Pause{{Name: core.StartName}}}, Tolerance: core.Tolerance{Epsilon: 1}})
	last := lazy.Round{
		End: 1000, Notes: lazy.TuningNotes{Traces: 100},
		Rule: stopping.Rule{Decisions: []stopping.Decision{{Split: &stopping.Split{}}}},
	}
	for _, c := range []struct {
		distance float64
		splits   bool
	}{{2, true}, {2, false}, {1, true}, {2, true}} {
		tuner.Observe(&core.Batch{Counts: core.Counts{Copies: 300_000},
			Completions: core.Completions{Rows: []core.Completion{{Distance: c.distance}}}})
		rule := last.Rule
		if tuner.stopSplittingWithoutHits(&rule); (rule.Decisions[0].Split != nil) != c.splits {
			t.Errorf("%+v gives %+v", c, rule)
		}
	}
}
