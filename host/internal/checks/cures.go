package checks

import (
	"fmt"
	"math"
	"strconv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/method/catalog"
)

// A cure is the end of a warning, which says what to do. It must be one that the next run accepts, so it names only
// keys that the step has or may have.

// sizeKey returns the key that lets the step go on.
func (j *judge) sizeKey() string {
	switch size := j.Record.Size; {
	case j.EndedBy != "" && j.EndedBy != core.Settled && j.EndedBy != core.Unreachable:
		return j.EndedBy
	case size.Simulations > 0 || j.Surrogate != nil:
		return core.BySimulations
	case size.Draws == 0 && size.Budget > 0:
		return core.ByBudget
	}
	return core.ByDraws
}

// more asks for more simulations.
func (j *judge) more() string {
	switch {
	case j.Record.NoModel:
		return "add simulations to the table"
	case j.Status != core.StepFinished:
		return "let the step finish"
	case j.Surrogate != nil && j.Record.Size == core.Size{}:
		return fmt.Sprintf("give the step simulations = %d", 2*j.Draws)
	case j.Surrogate != nil && j.sizeKey() == core.BySimulations:
		return fmt.Sprintf("raise simulations to %d or more", 2*j.Record.Size.Simulations)
	}
	return "raise " + j.sizeKey()
}

// fresh completes a cure that changes the tolerance or the distance: it asks for --fresh, unless the stored draws can
// be reweighted.
func (j *judge) fresh() string {
	if entry, _ := catalog.Find(j.Record); entry.Reweights && !j.Record.Thinned && j.Record.Chosen == "" {
		return ""
	}
	return addFresh
}

// freshForPrior completes a cure that widens the prior.
func (j *judge) freshForPrior() string {
	if j.Surrogate != nil {
		return ""
	}
	return addFresh
}

const addFresh = ", and run with --fresh"

// learnInstead asks for a learned likelihood, or returns "" if that cannot serve.
func (j *judge) learnInstead() string {
	const simulations = 2000
	if !catalog.CanLearn(j.prior, &j.Record.Problem, simulations) {
		return ""
	}
	return fmt.Sprintf(`give the step only method = "surrogate" and simulations = %d, which needs no tolerance%s`,
		simulations, addFresh)
}

// roundUp writes a tolerance in three digits without making it smaller.
func roundUp(x float64) string {
	short := strconv.FormatFloat(x, 'g', 3, 64)
	if value, _ := strconv.ParseFloat(short, 64); value < x {
		return strconv.FormatFloat(value+math.Pow(10, math.Floor(math.Log10(x))-2), 'g', 3, 64)
	}
	return short
}
