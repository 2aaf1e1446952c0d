package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// warnings says what may be wrong with a result, and what to do.
func warnings(state *step.State, sample *posterior.Sample, entry *Step) []string {
	all, counts, shown := append([]string{}, state.Warnings...), &state.Counts, state.Shown()
	warn := func(format string, arguments ...any) { all = append(all, fmt.Sprintf(format, arguments...)) }
	if len(state.Failures) > 0 {
		share, first := state.DescribeFailures()
		warn("%s, so the posterior is conditional on the simulation succeeding. The first was %s", share, first)
	}
	if counts.Barred > 0 {
		warn("the rule gave %s no chance of going on. The posterior is right only if none of them could have been accepted; if unsure, use 0.01 for 0",
			text.Count(counts.Barred, "draw", "draws"))
	}
	if state.NeverPauses() {
		warn("no simulation reached a pause, so none could be stopped once begun; lazyabcd check says what to look for")
	}
	if short := fellShort(state, sample); short != "" {
		warn("%s", short)
	}
	switch closest, accept := shown.Closest(), shown.Tolerance.Accept; {
	case state.Unscaled:
		warn("there is no result yet, as the pilot that sets the distance's scale is not done")
	case sample.Len() == 0 && len(closest) == 0 && sample.Kernel == posterior.Likelihood:
		warn("no draw had a likelihood above 0; raise draws, or see that the prior covers the data")
	case sample.Len() == 0 && len(closest) == 0:
		warn("no draw was accepted, as no simulation in the result ran to its end with a finite distance")
	case sample.Len() == 0:
		warn("no draw was accepted within epsilon = %g. The closest was at %.4g; epsilon = %s would accept %s or more. Raise epsilon or draws, or use accept instead",
			sample.Epsilon, closest[0], roundUp(sample.Admitting(closest[len(closest)-1]).Epsilon), text.Grouped(len(closest)))
	case len(closest) < accept && (shown.Number == 0 || state.Reweighted()):
		warn("accept asks for %s draws, but only %s ran to their end, so all are kept however far they are from the data; raise draws",
			text.Grouped(accept), text.Grouped(len(closest)))
	case sample.ESS() < lowESS:
		warn("the ESS is only %.0f, so the intervals are rough and the stated errors may be too small. For an ESS of %d, raise %s about %.0f times%s",
			sample.ESS(), 2*lowESS, toRaise(state), math.Ceil(2*lowESS/sample.ESS()), orElse(state))
	}
	// The kernel is that of normal errors in the summaries, whose distance is seldom more than √d + 3 of their sd.
	if closest, usual := shown.Closest(), 3+math.Sqrt(float64(max(len(state.Metric.Observed), 1))); sample.Kernel == posterior.Gaussian && len(closest) > 0 && closest[0] > usual*sample.Epsilon {
		warn("no simulation came near the data: the closest was at %.4g, and epsilon is %.4g. The result is only what fits least badly; check the data, the model and the prior, or widen the tolerance",
			closest[0], sample.Epsilon)
	}
	if state.ScaleInDoubt {
		warn(`the pilot's proposal covers the prior too poorly for scale = "mad", so the scale is not the prior's and is probably smaller. ` +
			"The result is right for the scale in summary.json; for the prior's, put a short step without a proposal first")
	}
	if entry.Chains != nil {
		if name, rHat := entry.Chains.WorstRHat(); rHat > mostRHat {
			warn("the chains disagree: the R-hat of %s is %.3g, and should be under %g. Raise %s, and see whether it falls; if not, use method = \"smc\"", name, rHat, mostRHat, toRaise(state))
		}
	} else if n, share, heavy := heavyWeights(sample.Weights(), sample.Parameters); heavy {
		warn("a few weights carry the result: %s%% of it rests on %s of the %s accepted. These were given little chance and yet came close, "+
			"as draws from a second mode would. Raise draws or stopping.floor, or widen the proposal if there is one, and see whether the answer moves",
			text.Roughly(100*share), text.Grouped(n), text.Grouped(sample.Len()))
	}
	if tunedFor, wider := widerThanTuned(state, sample); wider {
		warn("epsilon = %.4g is wider than the %.4g that the rule was made for. It may have stopped most of the draws that only the wider one accepts, "+
			"which makes the result noisy and its errors too small; for a firm answer, run a step at this tolerance", sample.Epsilon, tunedFor)
	}
	return all
}

const lowESS = 100

func toRaise(state *step.State) string {
	if shown := state.Shown(); shown.Tolerance.Accept > 0 && (shown.Number == 0 || state.Reweighted()) {
		return "accept and draws"
	} else if state.GaveUp != "" {
		return step.ByDraws
	}
	return cmp.Or(state.EndedBy(), step.ByDraws)
}

func orElse(state *step.State) string {
	switch {
	case state.Tolerance.Kernel != posterior.Likelihood:
		return ", or widen the tolerance"
	case state.Method == pipeline.Importance:
		return `, or use method = "smc"`
	}
	return ""
}

// fellShort explains a result that is not the one that the step asks for.
func fellShort(state *step.State, sample *posterior.Sample) string {
	target, result := fmt.Sprintf("epsilon = %g", state.Tolerance.Epsilon), fmt.Sprintf("at epsilon = %.4g", sample.Epsilon)
	if sample.Kernel == posterior.Likelihood {
		target, result = "the whole likelihood", fmt.Sprintf("with the likelihood to the power %.3g", 1/sample.Epsilon)
	}
	result = "The result is the last whole generation, " + result + ". "
	if sample.Tolerance == state.Tolerance {
		result = ""
	}
	switch {
	case state.Reweighted() || state.Unscaled:
	case state.Open && sample.ESS() < state.Size.ESS:
		return fmt.Sprintf("the step ended before a generation had an ESS of %g; raise %s to go on", state.Size.ESS, toRaise(state))
	case state.Open:
	case state.GaveUp != "":
		return fmt.Sprintf("%s is out of reach: %s. %sWiden it, or check the model and the prior; to try for longer all the same, give the step draws or a budget", target, state.GaveUp, result)
	case result != "" && state.Method != pipeline.Importance:
		return fmt.Sprintf("the step ended before it had a sample at %s. %sRaise %s to go on; the closest simulation was at %.4g",
			target, result, toRaise(state), slices.Min(append(slices.Clone(state.Shown().Closest()), math.Inf(1))))
	case state.Method == pipeline.MCMC && !state.ShowsChains():
		return fmt.Sprintf("the step ended before its chains had got far, so the result is the warm-up's importance sample. Raise %s to go on", toRaise(state))
	}
	return ""
}

// mostRHat allows for many short chains: R-hat² is about 1 + 1/n if half a chain is worth n draws.
const mostRHat = 1.1

// WorstRHat returns the largest, and its parameter.
func (c *Chains) WorstRHat() (name string, worst float64) {
	for j, rHat := range c.RHat.Values {
		if rHat = cmp.Or(rHat, new(math.Inf(1))); *rHat > worst {
			name, worst = c.RHat.Names[j], *rHat
		}
	}
	return name, worst
}

const extrapolates = "the data lie outside the summaries of the accepted simulations, so the adjustment extrapolates and may be far off. The model may not fit; trust the raw sample"

// heavyWeights finds the fewest draws that hold a third of Σw², on which the errors
// rest. If they are a handful among many, the errors are themselves unsure.
// That matters only if they hold a part of the posterior, or of its spread, that would show.
func heavyWeights(weights []float64, parameters [][]float64) (n int, share float64, heavy bool) {
	const leastShare, leastSpread = 0.01, 0.05
	left, squares, third := slices.Clone(weights), 0.0, floats.Dot(weights, weights)/3
	var heaviest []int
	for squares <= third {
		if len(heaviest) == min(10, len(weights)/30) {
			return 0, 0, false
		}
		i := floats.MaxIdx(left)
		heaviest, share, squares, left[i] = append(heaviest, i), share+weights[i], squares+weights[i]*weights[i], 0
	}
	return len(heaviest), share, share >= leastShare || slices.ContainsFunc(parameters, func(values []float64) bool {
		mean, variance := stat.PopMeanVariance(values, weights)
		theirs := 0.0
		for _, i := range heaviest {
			theirs += weights[i] * (values[i] - mean) * (values[i] - mean)
		}
		return theirs > leastSpread*variance
	})
}

// widerThanTuned compares the tolerance with the one that the last rule was made
// for. A manual rule counts as made for the step's own.
func widerThanTuned(state *step.State, sample *posterior.Sample) (tunedFor float64, wider bool) {
	switch rule := state.Rule(); {
	case rule.Epsilon != nil:
		tunedFor = *rule.Epsilon
	case len(rule.Decisions) > 0 && state.Tolerance.Accept == 0 && state.Method == pipeline.Importance:
		tunedFor = state.Tolerance.Epsilon
	default:
		return 0, false
	}
	within := floats.Count(func(distance float64) bool { return distance <= tunedFor }, sample.Distance)
	// A tolerance that was chosen afterwards is bound to differ a little from the guess.
	if state.Tolerance.Accept > 0 && !state.Reweighted() && 2*within > sample.Len() {
		return 0, false
	}
	return tunedFor, sample.Epsilon > tunedFor
}

// roundUp writes a tolerance in three digits without making it smaller.
func roundUp(x float64) string {
	short := strconv.FormatFloat(x, 'g', 3, 64)
	if value, _ := strconv.ParseFloat(short, 64); value < x {
		return strconv.FormatFloat(value+math.Pow(10, math.Floor(math.Log10(x))-2), 'g', 3, 64)
	}
	return short
}
