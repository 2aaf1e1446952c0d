package checks

import (
	"fmt"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// tolerance asks whether the tolerance is so wide that it shapes the answer.
func (j *judge) tolerance() finding {
	b := j.bias
	switch {
	case b == nil || j.misfit || j.hidden() != nil: // the model or the scale is then to blame
		return finding{}
	case b.worst == nil && j.Adjusted != nil:
		return found(core.OK, "there is no sign that the tolerance changes the adjusted answer much")
	case b.worst == nil:
		return found(core.OK, "neither tighter tolerances nor a regression on the summaries change the answer much")
	}
	return found(severe(b.off[b.worst[0]] > graveError),
		"the tolerance, and not only the data, shapes the answer for %s: %s; %s",
		text.List(j.prior.Names, b.worst), j.contrast(), j.tighten())
}

// contrast sets the worst parameter's answer beside the better estimate.
func (j *judge) contrast() string {
	column := j.bias.worst[0]
	answer, better := j.answer()[column], j.bias.better[column]
	at := func(x float64) string { return text.ToPrecision(x, 10*max(min(answer.SD, better.SD), answer.SD/100)) }
	return fmt.Sprintf("%s is %s ± %s, but simulations nearer the data point to about %s ± %s",
		j.prior.Names[column], at(answer.Mean), at(answer.SD), at(better.Mean), at(better.SD))
}

// tighten returns the cure for a tolerance that is too wide.
func (j *judge) tighten() string {
	// With more summaries than this, a tolerance falls too slowly with the draws.
	const mostSummaries = 3
	if cure := j.learnInstead(); cure != "" && len(j.names) > mostSummaries {
		return cure
	}
	switch {
	case j.Reweighted:
		return "choose a tighter one"
	case j.Record.Tolerance.Accept > 4*lowESS:
		return fmt.Sprintf("set accept = %d%s", max(j.Record.Tolerance.Accept/10, 2*lowESS), j.fresh())
	case j.Status != core.StepFinished && (j.Record.Open || j.Accept > 0):
		return j.more()
	case j.Record.Open && j.Record.Chosen != "":
		return j.more() + " about 10 times" + addFresh
	case j.Record.Open || j.Accept > 0:
		return j.more() + " about 10 times"
	case j.Sample.Tolerance != j.Record.Tolerance:
		return j.more()
	}
	// The bias grows about as the square of the tolerance.
	ratio := 1 + j.bias.off[j.bias.worst[0]]
	cure := fmt.Sprintf("set epsilon = %.2g%s", j.Sample.Epsilon*min(0.5/math.Sqrt(ratio*ratio-1), 0.5), j.fresh())
	if j.Sample.Kernel == core.Gaussian {
		cure += ". If epsilon is the sd of the data's errors, the answer is right; " +
			"give that as noise under [observed] instead"
	}
	return cure
}
