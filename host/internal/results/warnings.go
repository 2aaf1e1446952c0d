package results

import (
	"fmt"
	"math"
	"strconv"

	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// warnings says what may be wrong with a result, and what to do.
func warnings(state *step.State, sample *posterior.Sample) []string {
	all, counts := append([]string{}, state.Warnings...), &state.Counts
	warn := func(format string, arguments ...any) { all = append(all, fmt.Sprintf(format, arguments...)) }
	if counts.Failed > 0 {
		warn("%s of %s draws failed, so the posterior is conditional on the simulation succeeding. The first was %s",
			text.Grouped(counts.Failed), text.Grouped(counts.Draws), state.DescribeFailure())
	}
	if counts.Barred > 0 {
		warn("the rule gave %s no chance of going on. The posterior is right only if none of them could have been accepted; if unsure, use 0.01 for 0",
			text.Count(counts.Barred, "draw", "draws"))
	}
	switch closest := state.Tally.Closest(); {
	case sample.Len() == 0 && len(closest) == 0:
		warn("no draw was accepted, as no simulation in the result ran to its end with a finite distance")
	case sample.Len() == 0:
		warn("no draw was accepted within epsilon = %g. The closest was at %.4g; epsilon = %s would accept %s or more. Raise epsilon or draws, or use accept instead",
			sample.Epsilon, closest[0], roundUp(closest[len(closest)-1]), text.Grouped(len(closest)))
	case sample.Len() < state.Tolerance.Accept:
		warn("accept asks for %s draws, but only %s ran to their end, so all are kept however far they are from the data; raise draws",
			text.Grouped(state.Tolerance.Accept), text.Grouped(sample.Len()))
	}
	return all
}

// roundUp writes a tolerance in three digits without making it smaller.
func roundUp(x float64) string {
	short := strconv.FormatFloat(x, 'g', 3, 64)
	if value, _ := strconv.ParseFloat(short, 64); value < x {
		return strconv.FormatFloat(value+math.Pow(10, math.Floor(math.Log10(x))-2), 'g', 3, 64)
	}
	return short
}
