package checks

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// stopping finds a rule that does not suit the result.
func (j *judge) stopping() finding {
	tunedFor, wider := widerThanTuned(j.Result)
	switch sample := j.Sample; {
	case j.Surrogate != nil:
	case j.Counts.Barred > 0:
		return found(core.Caution, "the rule gave %s no chance of going on. "+
			"The posterior is right only if none of them could have been accepted; "+
			"if unsure, use 0.01 for 0%s", text.Count(j.Counts.Barred, "draw", "draws"), addFresh)
	case wider:
		return found(core.Caution, "epsilon = %.4g is wider than the %.4g that the rule was made for. "+
			"It may have stopped most of the draws that only the wider one accepts, "+
			"which makes the result noisy and its errors too small; for a firm answer, run a step at this tolerance",
			sample.Epsilon, tunedFor)
	case j.Record.Revised && j.Counts.Stopped() > 0 && sample.ESS < sample.PlainESS/2:
		return found(core.Caution, "simulations were stopped by a rule that was made for other data or another distance, "+
			"and the weights suffer: "+
			"the ESS is %.0f, where plain ABC would have about %.0f. "+
			"The rule may have stopped most of the draws that now count; "+
			"for a firm answer, run this pipeline into a new folder with --out", sample.ESS, sample.PlainESS)
	case j.NeverPaused:
		return found(core.Caution, "no simulation reached a pause, so none could be stopped once begun; "+
			"lazyabcd check says what to look for")
	}
	return finding{}
}

// widerThanTuned compares the tolerance with the one that the last rule was made
// for. A manual rule counts as made for the step's own.
func widerThanTuned(r *core.Result) (tunedFor float64, wider bool) {
	sample := r.Sample
	switch {
	case r.Record.Revised: // its tolerance may be in other units
		return 0, false
	case r.Stopping.TunedFor != nil:
		tunedFor = *r.Stopping.TunedFor
	case len(r.Stopping.GoesBy.Names) > 0 && r.Record.Tolerance.Accept == 0 && r.Generations == nil:
		tunedFor = r.Record.Tolerance.Epsilon
	default:
		return 0, false
	}
	within := floats.Count(func(distance float64) bool { return distance <= tunedFor }, sample.Distance)
	// A tolerance that was chosen afterwards is bound to differ a little from the guess.
	if r.Record.Tolerance.Accept > 0 && !r.Reweighted && 2*within > sample.Len() {
		return 0, false
	}
	return tunedFor, sample.Epsilon > tunedFor
}
