// Package costs stands in for a model's timings, which differ from run to run, by a fixed cost for each stage. A stage
// goes from a pause to the next or to the end, and is named by the pause at which it begins.
package costs

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/formula"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Table has a formula of the parameters for each stage's seconds, or nil for a stage that costs nothing.
// It is safe for concurrent use.
type Table []formula.Formula

// Error is a fault in the cost of one stage.
type Error struct {
	Stage string
	Err   error
}

func (e *Error) Error() string { return e.Err.Error() }

// Compile returns the table of the formulas that are given by stage, or nil if there are none. Its errors are of type
// *Error.
func Compile(sources map[string]string, layout core.Layout) (t Table, err error) {
	if len(sources) == 0 {
		return nil, nil
	}
	t = make(Table, len(layout.Pauses))
	for _, name := range slices.Sorted(maps.Keys(sources)) {
		pause := layout.Pause(name)
		if pause < 0 {
			return nil, &Error{name, fmt.Errorf("the model has no such pause; %s", text.Suggest(name, layout.PauseNames()))}
		} else if t[pause], err = formula.Compile(sources[name], formula.InOrder(layout.Parameters)); err != nil {
			return nil, &Error{name, err}
		}
	}
	return t, nil
}

// UpTo returns the cost of the stages before a pause, whether or not a simulation has skipped any.
func (t Table) UpTo(parameters []float64, pause int) (sum float64) {
	for _, f := range t[:pause] {
		if f == nil {
			continue
		}
		if cost := f(parameters); cost > 0 && !math.IsInf(cost, 1) {
			sum += cost
		}
	}
	return sum
}

// Whole returns the cost of a simulation from its start to its end.
func (t Table) Whole(parameters []float64) float64 { return t.UpTo(parameters, len(t)) }

// Apply gives a batch that was timed the costs that a sampler with this table would have given it.
func (t Table) Apply(batch *core.Batch) {
	for i := range batch.Traces {
		trace := &batch.Traces[i]
		for pause, cost := range trace.CostAt {
			if !math.IsNaN(cost) {
				trace.CostAt[pause] = t.UpTo(trace.Row, pause)
			}
		}
		trace.Cost = t.Whole(trace.Row)
	}
	var whole, part, draws float64
	for _, s := range batch.Simulations {
		if !s.Unselected {
			continue
		}
		if s.Copy == 0 {
			draws++
		}
		switch {
		case s.Status >= core.Start:
			part += t.UpTo(s.Row, int(s.Status)) - t.UpTo(s.Row, s.SplitAt)
		case s.Copy > 0:
			part += t.Whole(s.Row) - t.UpTo(s.Row, s.SplitAt)
		default:
			whole += t.Whole(s.Row)
		}
	}
	// Of a very long pilot only a sample is kept.
	if scale := float64(batch.Draws) / draws; draws > 0 {
		batch.WholeCost, batch.PartCost = scale*whole, scale*part
	}
}
