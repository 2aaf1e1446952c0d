package checks

import (
	"cmp"
	"fmt"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/method/catalog"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/adjust"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Beforehand returns what is certain to go wrong with a step, before anything is simulated.
func Beforehand(step *core.Step, problem *core.Problem, p *prior.Prior) (warnings []string) {
	warn := func(format string, arguments ...any) { warnings = append(warnings, fmt.Sprintf(format, arguments...)) }
	if step.Samples > 0 { // the method is auto, or the surrogate, whose Check has passed
		return nil
	}
	// limit is the key that bounds the ESS most tightly. Stopped draws let simulations give more than their number.
	limit, most := "", math.Inf(1)
	for _, bound := range []struct {
		key   string
		value float64
	}{{"accept", float64(step.Tolerance.Accept)}, {core.ByESS, step.Size.ESS}, {core.ByDraws,
		float64(step.Size.Draws)}, {core.BySimulations, float64(step.Size.Simulations)}} {
		if bound.value > 0 && bound.value < most {
			limit, most = bound.key, bound.value
		}
	}
	if needed := adjust.LeastESS(len(problem.Metric.Data())); step.Adjust && len(problem.Metric.Observed) > 0 &&
		most < float64(needed) {
		warn("adjusting for %s takes an ESS of %s, unless some are redundant, and %s is only %g; raise it, or remove adjust",
			text.Count(len(problem.Metric.Data()), "summary", "summaries"), text.Grouped(needed), limit, most)
	} else if most < lowESS {
		warn("%s is only %g, so the ESS will be under %d and the intervals rough; raise it", limit, most, lowESS)
	}
	if entry, _ := catalog.Find(&core.Record{Step: *step}); entry.FewestDraws != nil {
		fewest := entry.FewestDraws(p)
		if size := min(cmp.Or(step.Size.Draws, fewest), cmp.Or(step.Size.Simulations, fewest)); size < fewest {
			warn("%s draws are too few for %s to get beyond its first generation, which is plain ABC; "+
				"allow at least %s, and better ten times as many",
				text.Grouped(size), entry.Title, text.Grouped(fewest))
		}
	}
	return warnings
}
