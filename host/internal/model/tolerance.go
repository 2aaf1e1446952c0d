package model

import (
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/tune"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// settleTolerance decides what a step without a tolerance means. A model may give likelihoods
// without having said so; that is the only reading left if the pipeline has no data either.
func settleTolerance(p *pipeline.Pipeline, step *pipeline.Step, d pluginapi.Description) error {
	goesAsLowAsItCan := step.Method == pipeline.SMC && (step.Size.Draws > 0 || step.Size.Budget > 0)
	mayGiveLikelihood := !d.GivesDistance && len(d.Summaries) == 0 && p.DescribeObserved() == ""
	switch {
	case d.GivesLikelihood && (!step.Open || step.Tolerance.Kernel != posterior.Uniform):
		// Switching a model over, for a comparison, should need no other edit.
		step.Warnings = append(step.Warnings, "the model gives likelihoods, so the step's tolerance and kernel are not used")
		fallthrough
	case d.GivesLikelihood, step.Open && mayGiveLikelihood && !goesAsLowAsItCan:
		step.Tolerance, step.Open, step.Listed = posterior.Tolerance{Epsilon: 1, Kernel: posterior.Likelihood}, false, nil
		step.Stopping.Epsilon1 = nil
	case !step.Open || goesAsLowAsItCan:
	case step.Method == pipeline.Importance:
		return step.Errorf("", "there is no tolerance; %s. If the model gives log-likelihoods, write likelihood = true in model.config", pipeline.AddTolerance)
	case step.Method == pipeline.SMC:
		return step.Errorf("", `there is no tolerance; add epsilon, or a limit such as budget = "10m" within which smc goes as low as it can`)
	default:
		return step.Errorf("", `there is no tolerance; add epsilon. A step of method = "smc" with a budget finds one`)
	}
	if step.Stopping.Tuning == tune.Standard && step.Stopping.Rule == nil && step.Tolerance.Kernel != posterior.Uniform {
		return step.Errorf("stopping.tuning", `standard tuning models the chance of coming within epsilon, so it needs the uniform kernel; use "auto" or "conservative"`)
	}
	return nil
}
