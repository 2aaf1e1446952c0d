package tune

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/regress"
	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
)

// fit is what is known at one pause: its predictors, and their values on each
// trace of the experience, NaN where that skipped the pause.
type fit struct {
	pause              int
	columns            []int
	logChance, logCost *regress.Predictor

	chance []float64
	// merit is u·√(γ/T).
	merit  []float64
	costAt []float64
}

// newFit takes log γ and log T for the traces in rows.
func (e *experience) newFit(pause int, columns, rows []int, logChance, logCost []float64) *fit {
	blank := slices.Repeat([]float64{math.NaN()}, len(e.traces))
	f := &fit{pause: pause, columns: columns, chance: blank, merit: slices.Clone(blank), costAt: slices.Clone(blank)}
	for k, i := range rows {
		f.chance[i] = math.Exp(logChance[k])
		f.merit[i] = e.ratios[i] * math.Exp((logChance[k]-logCost[k])/2)
		f.costAt[i] = e.traces[i].CostAt[pause]
	}
	return f
}

// stage is a decision in the making: a fit, with the settings that the search moves.
type stage struct {
	*fit
	lambda float64
}

// newStage starts from the λ at which a typical acceptance just survives.
func (e *experience) newStage(f *fit) stage {
	var merit, total float64
	for i, chance := range f.chance {
		if !math.IsNaN(chance) {
			weight := e.weights[i] * e.ratios[i] * chance
			merit += weight * f.merit[i]
			total += weight
		}
	}
	return stage{fit: f, lambda: total / merit}
}

func (s *stage) decision(layout draw.Layout) stopping.Decision {
	d := stopping.Decision{Pause: layout.Pauses[s.pause].Name, LogChance: s.logChance, LogCost: s.logCost, Lambda: s.lambda}
	for _, column := range s.columns {
		d.Inputs = append(d.Inputs, layout.Name(column))
	}
	return d
}

// lastChance is each trace's chance of acceptance at the last of the fits' pauses
// that it reached, or its own acceptance if it reached none.
func (e *experience) lastChance(fits []*fit) []float64 {
	last := slices.Clone(e.hits)
	for _, f := range fits {
		for i, chance := range f.chance {
			if !math.IsNaN(chance) {
				last[i] = chance
			}
		}
	}
	return last
}
