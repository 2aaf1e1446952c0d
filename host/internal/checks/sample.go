package checks

import (
	"fmt"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// status warns of a step that has not finished.
func (j *judge) status() finding {
	switch j.Status {
	case core.StepRunning:
		return found(core.Caution, "the step is still running, or was killed; these are its results so far")
	case core.StepInterrupted:
		return found(core.Caution, "the step was interrupted; these are its results so far")
	case core.StepFailed:
		return found(core.Unreliable, "the step failed; these are its results until then")
	}
	return finding{}
}

// size explains a result that is not the one that the step asks for.
func (j *judge) size() finding {
	sample, own, verdict := j.Sample, j.Record.Tolerance, core.Caution
	target, result := fmt.Sprintf("epsilon = %g", own.Epsilon), fmt.Sprintf("at epsilon = %.4g", sample.Epsilon)
	if sample.Kernel == core.Likelihood {
		target, result = "the whole likelihood", fmt.Sprintf("with the likelihood to the power %.3g", 1/sample.Epsilon)
		verdict = severe(sample.Epsilon > 2)
	}
	result = "The result is the last whole generation, " + result + ". "
	if sample.Tolerance == own {
		result = ""
	}
	switch {
	case j.Reweighted || j.Record.Unscaled || j.Surrogate != nil:
	case j.Record.Open && sample.ESS < j.Record.Size.ESS:
		return found(verdict, "the step ended before a generation had an ESS of %g; %s", j.Record.Size.ESS, j.more())
	case j.Record.Open:
	case j.Record.GaveUp != "":
		return found(verdict, "%s is out of reach: %s. %sWiden it, or check the model and the prior; "+
			"to try for longer all the same, give the step draws or a budget",
			target, j.Record.GaveUp, result)
	case result != "" && j.Generations != nil:
		return found(verdict, "the step ended before it had a sample at %s. %sThe closest simulation was at %.4g; %s",
			target, result, slices.Min(append(slices.Clone(j.Closest), math.Inf(1))), j.more())
	case j.Shortfall != "":
		return found(verdict, "the step ended before %s; %s", j.Shortfall, j.more())
	}
	return finding{}
}

// sample warns of a sample that is empty, that keeps every draw however far, or whose draws are correlated.
func (j *judge) sample() finding {
	switch sample, closest := j.Sample, j.Closest; {
	case j.Surrogate != nil && sample.Len() == 0:
		return found(core.Unreliable, "there is no result yet, as too few simulations have ended with summaries to "+
			"learn from; %s", j.more())
	case j.Surrogate != nil && j.Surrogate.Correlation > 0.3:
		return found(core.Caution, "the posterior is so hard to sample that its draws are correlated, and may miss a "+
			"part of it; "+
			"run with another --seed and --out, and see whether the answer moves")
	case j.Surrogate != nil:
	case j.Record.Unscaled:
		return found(core.Unreliable, "there is no result yet, as the pilot that sets the distance's scale is not done")
	case sample.Len() == 0 && len(closest) == 0 && sample.Kernel == core.Likelihood:
		return found(core.Unreliable, "no draw had a likelihood above 0; see that the prior covers the data, or %s", j.more())
	case sample.Len() == 0 && len(closest) == 0:
		return found(core.Unreliable, "no draw was accepted, as no simulation in the result ran to its end with a "+
			"finite distance")
	case sample.Len() == 0:
		return found(core.Unreliable, "no draw was accepted within epsilon = %g. The closest was at %.4g; "+
			"epsilon = %s would accept %s or more. Set that%s",
			sample.Epsilon, closest[0], roundUp(sample.Admitting(closest[len(closest)-1]).Epsilon),
			text.Grouped(len(closest)), j.fresh())
	case len(closest) < j.Accept:
		return found(core.Unreliable, "accept asks for %s draws, but only %s ran to their end, so all are kept however far "+
			"they are from the data; %s",
			text.Grouped(j.Accept), text.Grouped(len(closest)), j.more())
	}
	return finding{}
}

// adjustment warns of a regression adjustment that extrapolates, or that could not be made.
func (j *judge) adjustment() finding {
	if j.Extrapolates {
		return found(core.Caution, "the data lie outside the summaries of the accepted simulations, so the adjustment "+
			"extrapolates and may be far off. "+
			"The model may not fit; remove adjust")
	} else if j.NotAdjusted != nil {
		return found(core.Caution, "there is no adjusted sample: %v", j.NotAdjusted)
	}
	return finding{}
}

// noise warns of a model that has no noise, in a pipeline that adds none.
func (j *judge) noise() finding {
	varies := func(f core.Factor) bool { return f.Noise >= 0.005 }
	switch s := j.Surrogate; {
	case j.Record.Metric.HasNoise():
	case j.Deterministic:
		return found(core.Unreliable, "the model is deterministic, so the posterior's width shows only how closely the "+
			"data were matched, "+
			"and shrinks with more simulations. Measured data have errors: %s", core.AddNoise)
	case s != nil && len(s.Factors) > 0 && !slices.ContainsFunc(s.Factors, varies):
		return found(core.Unreliable, "the model seems to have no noise, so the posterior's width only shows the error "+
			"of the fit, "+
			"and shrinks with more simulations; %s", core.AddNoise)
	}
	return finding{}
}
