// Package checks judges a result: it says what may be wrong with it, and what to do.
package checks

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Warnings returns a sentence for each doubt.
func Warnings(r *core.Result) []string {
	all, counts, sample := append([]string{}, r.Record.Warnings...), &r.Counts, r.Sample
	warn := func(format string, arguments ...any) { all = append(all, fmt.Sprintf(format, arguments...)) }
	if len(r.Failures) > 0 {
		share, first := describeFailures(r.Record, &r.Totals)
		warn("%s, so the posterior is conditional on the simulation succeeding. The first was %s", share, first)
	}
	if r.Deterministic && !r.Record.Metric.HasNoise() {
		warn("the model is deterministic, so the posterior's width shows only how closely the data were matched, and shrinks with more simulations. Give the errors of the data: %s", core.AddNoise)
	}
	if r.Surrogate != nil {
		return append(all, surrogateWarnings(r)...)
	}
	if counts.Barred > 0 {
		warn("the rule gave %s no chance of going on. The posterior is right only if none of them could have been accepted; if unsure, use 0.01 for 0",
			text.Count(counts.Barred, "draw", "draws"))
	}
	if r.NeverPaused {
		warn("no simulation reached a pause, so none could be stopped once begun; lazyabcd check says what to look for")
	}
	if short := fellShort(r); short != "" {
		warn("%s", short)
	}
	switch closest, accept := r.Closest, r.Accept; {
	case r.Record.Unscaled:
		warn("there is no result yet, as the pilot that sets the distance's scale is not done")
	case sample.Len() == 0 && len(closest) == 0 && sample.Kernel == core.Likelihood:
		warn("no draw had a likelihood above 0; raise draws, or see that the prior covers the data")
	case sample.Len() == 0 && len(closest) == 0:
		warn("no draw was accepted, as no simulation in the result ran to its end with a finite distance")
	case sample.Len() == 0:
		warn("no draw was accepted within epsilon = %g. The closest was at %.4g; epsilon = %s would accept %s or more. Raise epsilon or draws, or use accept instead",
			sample.Epsilon, closest[0], roundUp(sample.Admitting(closest[len(closest)-1]).Epsilon), text.Grouped(len(closest)))
	case len(closest) < accept:
		warn("accept asks for %s draws, but only %s ran to their end, so all are kept however far they are from the data; raise draws",
			text.Grouped(accept), text.Grouped(len(closest)))
	case sample.ESS < lowESS:
		warn("the ESS is only %.0f, so the intervals are rough and the stated errors may be too small. For an ESS of %d, raise %s about %.0f times%s",
			sample.ESS, 2*lowESS, toRaise(r), math.Ceil(2*lowESS/sample.ESS), orElse(r))
	}
	// The kernel is that of normal errors in the summaries, whose distance is seldom more than √d + 3 of their sd.
	if closest, usual := r.Closest, 3+math.Sqrt(float64(max(len(r.Record.Metric.Data()), 1))); sample.Kernel == core.Gaussian && len(closest) > 0 && closest[0] > usual*sample.Epsilon {
		warn("no simulation came near the data: the closest was at %.4g, and epsilon is %.4g. The result is only what fits least badly; check the data, the model and the prior, or widen the tolerance",
			closest[0], sample.Epsilon)
	}
	if r.Record.ScaleInDoubt {
		warn(`the pilot's proposal covers the prior too poorly for scale = "mad", so the scale is not the prior's and is probably smaller. ` +
			"The result is right for the scale in summary.json; for the prior's, put a short step without a proposal first")
	}
	if r.Chains != nil {
		if name, rHat := r.Chains.WorstRHat(); rHat > mostRHat {
			warn("the chains disagree: the R-hat of %s is %.3g, and should be under %g. Raise %s, and see whether it falls; if not, use method = \"smc\"", name, rHat, mostRHat, toRaise(r))
		}
	} else if n, share, heavy := heavyWeights(sample.Weight, sample.Parameters); heavy {
		warn("a few weights carry the result: %s%% of it rests on %s of the %s accepted. These were given little chance and yet came close, "+
			"as draws from a second mode would. Raise draws or stopping.floor, or widen the proposal if there is one, and see whether the answer moves",
			text.Roughly(100*share), text.Grouped(n), text.Grouped(sample.Len()))
	}
	if tunedFor, wider := widerThanTuned(r); wider {
		warn("epsilon = %.4g is wider than the %.4g that the rule was made for. It may have stopped most of the draws that only the wider one accepts, "+
			"which makes the result noisy and its errors too small; for a firm answer, run a step at this tolerance", sample.Epsilon, tunedFor)
	}
	if r.Record.Revised && counts.Stopped() > 0 && sample.ESS < sample.PlainESS/2 {
		warn("simulations were stopped by a rule that was made for other data or another distance, and the weights suffer: the ESS is %.0f, where plain ABC would have about %.0f. "+
			"The rule may have stopped most of the draws that now count; for a firm answer, run this pipeline into a new folder with --out", sample.ESS, sample.PlainESS)
	}
	if r.Extrapolates {
		warn("the data lie outside the summaries of the accepted simulations, so the adjustment extrapolates and may be far off. The model may not fit; trust the raw sample")
	} else if r.NotAdjusted != nil {
		warn("there is no adjusted sample: %v", r.NotAdjusted)
	}
	return all
}

const lowESS = 100

func toRaise(r *core.Result) string {
	if r.Accept > 0 {
		return "accept and draws"
	} else if r.Record.GaveUp != "" {
		return core.ByDraws
	}
	if r.EndedBy == core.Settled || r.EndedBy == "" && r.Surrogate != nil {
		return core.BySimulations
	}
	return cmp.Or(r.EndedBy, core.ByDraws)
}

func orElse(r *core.Result) string {
	switch {
	case r.Record.Tolerance.Kernel != core.Likelihood:
		return ", or widen the tolerance"
	case r.Generations == nil:
		return `, or use method = "smc"`
	}
	return ""
}

// fellShort explains a result that is not the one that the step asks for.
func fellShort(r *core.Result) string {
	sample := r.Sample
	target, result := fmt.Sprintf("epsilon = %g", r.Record.Tolerance.Epsilon), fmt.Sprintf("at epsilon = %.4g", sample.Epsilon)
	if sample.Kernel == core.Likelihood {
		target, result = "the whole likelihood", fmt.Sprintf("with the likelihood to the power %.3g", 1/sample.Epsilon)
	}
	result = "The result is the last whole generation, " + result + ". "
	if sample.Tolerance == r.Record.Tolerance {
		result = ""
	}
	switch {
	case r.Reweighted || r.Record.Unscaled:
	case r.Record.Open && sample.ESS < r.Record.Size.ESS:
		return fmt.Sprintf("the step ended before a generation had an ESS of %g; raise %s to go on", r.Record.Size.ESS, toRaise(r))
	case r.Record.Open:
	case r.Record.GaveUp != "":
		return fmt.Sprintf("%s is out of reach: %s. %sWiden it, or check the model and the prior; to try for longer all the same, give the step draws or a budget", target, r.Record.GaveUp, result)
	case result != "" && r.Generations != nil:
		return fmt.Sprintf("the step ended before it had a sample at %s. %sRaise %s to go on; the closest simulation was at %.4g",
			target, result, toRaise(r), slices.Min(append(slices.Clone(r.Closest), math.Inf(1))))
	case r.Shortfall != "":
		return fmt.Sprintf("the step ended before %s. Raise %s to go on", r.Shortfall, toRaise(r))
	}
	return ""
}

// mostRHat allows for many short chains: R-hat² is about 1 + 1/n if half a chain is worth n draws.
const mostRHat = 1.1

// roundUp writes a tolerance in three digits without making it smaller.
func roundUp(x float64) string {
	short := strconv.FormatFloat(x, 'g', 3, 64)
	if value, _ := strconv.ParseFloat(short, 64); value < x {
		return strconv.FormatFloat(value+math.Pow(10, math.Floor(math.Log10(x))-2), 'g', 3, 64)
	}
	return short
}
