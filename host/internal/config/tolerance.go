package config

import (
	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/method/importance"
	"github.com/lazyabcd/lazyabcd/host/internal/method/smc"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// settleTolerance decides what a step without a tolerance means. A model may give likelihoods
// without having said so; that is the only reading left if the pipeline has no data either.
func (p *Pipeline) settleTolerance(step *stepSection, d pluginapi.Description) error {
	goesAsLowAsItCan := step.Method == smc.Name && (step.Size.Draws > 0 || step.Size.Budget > 0)
	mayGiveLikelihood := !d.GivesDistance && len(d.Summaries) == 0 && p.describeObserved(nil) == ""
	switch {
	case d.GivesLikelihood && (!step.Open || step.Tolerance.Kernel != core.Uniform):
		// Switching a model over, for a comparison, should need no other edit.
		step.Warnings = append(step.Warnings, "the model gives likelihoods, so the step's tolerance and kernel are not used")
		fallthrough
	case d.GivesLikelihood, step.Open && mayGiveLikelihood && !goesAsLowAsItCan:
		step.Tolerance, step.Open, step.Listed = core.Tolerance{Epsilon: 1, Kernel: core.Likelihood}, false, nil
		step.Stopping.Epsilon1 = nil
	case !step.Open || goesAsLowAsItCan:
	case step.Method == importance.Name:
		return step.Errorf("", "there is no tolerance; %s. If the model gives log-likelihoods, write likelihood = true in model.config", core.AddTolerance)
	case step.Method == smc.Name:
		return step.Errorf("", `there is no tolerance; add epsilon, or a limit such as budget = "10m" within which smc goes as low as it can`)
	default:
		return step.Errorf("", `there is no tolerance; add epsilon. A step of method = "smc" with a budget finds one`)
	}
	if step.Stopping.Tuning == core.Standard && step.Stopping.Rule == nil && step.Tolerance.Kernel != core.Uniform {
		return step.Errorf("stopping.tuning", `standard tuning models the chance of coming within epsilon, so it needs the uniform kernel; use "auto" or "conservative"`)
	}
	return nil
}
