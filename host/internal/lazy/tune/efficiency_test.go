package tune

import (
	"math"
	"slices"
	"testing"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

// One trace with u = 2 and γ = 0.2, which costs 1 up to its pause and 3 after it.
func TestMomentsWorkedByHand(t *testing.T) {
	ts := &trainingSet{floor: 0.01, traces: []core.Trace{{Cost: 4}}, weights: []float64{1}, ratios: []float64{2}}
	start := stage{fit: &fit{pause: core.Start, priority: []float64{0.5}, costAt: []float64{0}}, lambda: 1}
	pause := stage{fit: &fit{pause: 1, priority: []float64{0.1}, chance: []float64{0.2}, costAt: []float64{1}}, lambda: 1}
	split := pause
	split.split = stopping.Split{Lambda: 1000, MostCopies: 4}
	alike := split
	alike.correlation = 1
	for name, c := range map[string]struct {
		stages        []stage
		squares, cost float64
	}{
		"plain":            {nil, 0.8, 4},
		"two decisions":    {[]stage{start, pause}, 0.8 / 0.1, 0.5*1 + 0.1*3},
		"split":            {[]stage{start, split}, 4 / 0.5 * (0.04 + 0.16/4), 0.5 * (1 + 4*3)},
		"identical copies": {[]stage{start, alike}, 0.8 / 0.5, 0.5 * (1 + 4*3)},
	} {
		if squares, cost := ts.moments(c.stages, []float64{0.2}); math.Abs(squares-c.squares) > 1e-12 ||
			math.Abs(cost-c.cost) > 1e-12 {
			t.Errorf("%s: got %g and %g, want %g and %g", name, squares, cost, c.squares, c.cost)
		}
	}
}

// A flag shows that a slow fall-back is due, which never ends near the data; a
// later statistic foretells the distance; and another is noise. This is the case
// of appendix B.1.2.
func TestThePapersSearchFindsADiscreteAndAContinuousDecision(t *testing.T) {
	layout := core.Layout{Parameters: []string{"a"}, Pauses: []core.Pause{
		{Name: "start"}, {Name: "factorised", Statistics: []string{"ok"}},
		{Name: "subset", Statistics: []string{"noise", "dhat"}},
	}}
	for _, settings := range []core.Stopping{{Tuning: core.Conservative}, {Tuning: core.Standard, Regression: core.BoxCox},
		{Tuning: core.Discrete}} {
		settings.Floor = 0.01
		tuner, _ := New(settings, Objective{Layout: layout, Tolerance: core.Tolerance{Epsilon: 0.5},
			Overhead: lazy.NewOverhead(&core.Model{CountsWork: true}, 0, false)})
		var traces []core.Trace
		for i := range int64(5000) {
			random := func(k int) float64 { return tuner.reservoir.uniforms.Coin(i, 1, k) }
			ok, dhat, slow := 1.0, 10*random(0), 0.0
			if random(1) < 0.1 {
				ok, dhat, slow = 0, dhat+3, 100
			}
			traces = append(traces, core.Trace{
				Draw: i, Row: []float64{random(2), 0, ok, random(3), dhat}, CostAt: []float64{0, 0.1, 1 + slow},
				Cost: 10 + slow, Distance: dhat + 0.5*random(4), Survival: 1,
			})
		}
		tuner.Observe(&core.Batch{Traces: traces})
		round, _ := tuner.Next([]lazy.Round{{End: 5000}}, 1e6)
		rule := round.Rule
		var inputs []string
		for _, d := range rule.Decisions {
			inputs = append(inputs, d.Inputs...)
		}
		if !slices.Equal(inputs, []string{"factorised.ok", "subset.dhat"}) || rule.Decisions[0].Table == nil ||
			rule.Gain < 6 {
			t.Errorf("%s reads %q and gains %.1f", settings.Tuning, inputs, rule.Gain)
		}
	}
}
