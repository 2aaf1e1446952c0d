package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

// fit holds the predictors of one pause and their values on each training trace, NaN if it skipped the pause.
type fit struct {
	pause              int
	columns            []int
	logChance, logCost *regress.Predictor
	// mainly lists the columns that matter most, if that is not all.
	mainly []int
	// A table has cuts and each trace's cell in place of predictors.
	cuts  [][]float64
	cells []int

	// chance is γ.
	chance []float64
	// priority is u·√(γ/T), times γ to the power sharpness.
	priority  []float64
	sharpness float64
	// costAt is the cost up to the pause.
	costAt []float64
}

// newFit takes log γ and log T for the traces in rows.
func (ts *trainingSet) newFit(pause int, columns, rows []int, logChance, logCost []float64) *fit {
	blank := slices.Repeat([]float64{math.NaN()}, len(ts.traces))
	f := &fit{pause: pause, columns: columns, chance: blank, priority: slices.Clone(blank), costAt: slices.Clone(blank)}
	for k, i := range rows {
		f.chance[i] = math.Exp(logChance[k])
		f.priority[i] = ts.ratios[i] * math.Exp((logChance[k]-logCost[k])/2)
		f.costAt[i] = ts.traces[i].CostAt[pause]
		if ts.isBeyond(i, pause) {
			f.priority[i], f.chance[i] = 0, ts.targetShare*ts.hits[i]
		}
	}
	return f
}

// sharpened returns a copy whose priority falls faster with the chance.
func (f fit) sharpened(sharpness float64) *fit {
	f.priority = slices.Clone(f.priority)
	for i := 0; i < len(f.chance) && sharpness != f.sharpness; i++ {
		f.priority[i] *= math.Pow(f.chance[i], sharpness-f.sharpness)
	}
	f.sharpness = sharpness
	return &f
}

// stage is a candidate decision: a fit, with the settings that the search optimises.
type stage struct {
	*fit
	// lambda and floor become the decision's Lambda and Floor.
	lambda, floor float64
	// alpha holds a table's chance of going on for each cell, in place of lambda.
	alpha []float64
	// split is off while its Lambda is 0. correlation is the correlation between
	// copies that is not explained by the chance of acceptance.
	split       stopping.Split
	correlation float64
	// seconds is the time that one decision takes, and copySeconds what the size of a snapshot adds to a copy.
	seconds, copySeconds float64
}

// tunables are the numbers that the search may scale.
func (s *stage) tunables() []*float64 {
	if s.alpha == nil && s.split.Lambda > 0 {
		return []*float64{&s.lambda, &s.split.Lambda}
	} else if s.alpha == nil {
		return []*float64{&s.lambda}
	}
	var tunables []*float64
	for cell := range s.alpha {
		if slices.Contains(s.cells, cell) {
			tunables = append(tunables, &s.alpha[cell])
		}
	}
	return tunables
}

// initialLambda returns the λ at which a typical acceptance just survives.
func (ts *trainingSet) initialLambda(f *fit) float64 {
	var priority, total float64
	for i, chance := range f.chance {
		if !math.IsNaN(chance) {
			weight := ts.weights[i] * ts.ratios[i] * chance
			priority += weight * f.priority[i]
			total += weight
		}
	}
	return total / priority
}

// newStage returns the stage from which the search for a fit's settings begins.
func (ts *trainingSet) newStage(f *fit) stage {
	s := stage{fit: f, lambda: ts.initialLambda(f)}
	if f.cells == nil {
		s.seconds = f.logChance.Seconds() + f.logCost.Seconds()
		return s
	}
	s.alpha = slices.Repeat([]float64{1}, (&stopping.Table{Cuts: f.cuts}).Cells())
	for i, cell := range f.cells {
		if cell >= 0 {
			s.alpha[cell] = min(max(s.lambda*f.priority[i], ts.floor), 1)
		}
	}
	return s
}

// decision converts the stage to the form that a rule holds.
func (s *stage) decision(layout core.Layout) stopping.Decision {
	if s.columns == nil {
		return boundDecision(layout, s.pause)
	}
	d := stopping.Decision{Pause: layout.Pauses[s.pause].Name}
	for _, column := range s.columns {
		name := d.Pause + stopping.SoFar
		if column < layout.Width() {
			name = layout.Name(column)
		}
		d.Inputs = append(d.Inputs, name)
		if column != layout.LogRatio() && (s.mainly == nil || slices.Contains(s.mainly, column)) {
			d.Mainly = append(d.Mainly, name)
		}
	}
	if s.alpha != nil {
		d.Table = &stopping.Table{Cuts: s.cuts}
		for _, alpha := range s.alpha {
			d.Table.Alpha = append(d.Table.Alpha, min(alpha, 1))
		}
		return d
	}
	d.LogChance, d.LogCost, d.Lambda, d.Sharpness = s.logChance, s.logCost, s.lambda, s.sharpness
	d.Floor = s.floor
	if s.split.Lambda > 0 {
		d.Split = &s.split
	}
	return d
}

// lastChance is each trace's chance of acceptance at the last stage's pause. One
// that skipped it has its own acceptance, since skipping may itself say much.
func (ts *trainingSet) lastChance(stages []stage) []float64 {
	last := floats.ScaleTo(make([]float64, len(ts.hits)), ts.targetShare, ts.hits)
	for i, chance := range stages[len(stages)-1].chance {
		if !math.IsNaN(chance) {
			last[i] = chance
		}
	}
	return last
}
