package config

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/method/auto"
	"github.com/lazyabcd/lazyabcd/host/internal/method/importance"
	"github.com/lazyabcd/lazyabcd/host/internal/method/smc"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Use says how much of a pipeline must fit its model.
type Use int

// A simulation needs neither data nor steps.
const (
	ForInference Use = iota
	ForSimulation
)

// Bind checks a pipeline against its model's description, and returns what to run. Call Prepare first.
func (p *Pipeline) Bind(d pluginapi.Description, use Use) (_ *core.Spec, err error) {
	spec := p.spec
	p.files.include(d.Files)
	spec.Files, spec.Programs, spec.CheckFiles = p.files.named, p.files.onPath, p.files.check
	spec.Capacity, spec.CanSnapshot, spec.CountsWork, spec.ReadsData = d.Capacity, d.CanSnapshot, d.CountsWork,
		len(d.Observed) > 0
	spec.SummaryNames, spec.Origin.Note, spec.Metric, spec.Errorf = d.Summaries, d.Note, core.Metric{}, p.settingErrorf
	spec.KeepsTimeout = d.KeepsTimeout && p.Setup.Timeout > 0
	if !spec.KeepsTimeout {
		spec.Timeout = p.Setup.Timeout
	}
	if spec.Order, err = p.order(d.Parameters); err != nil {
		return nil, err
	}
	if spec.Layout, err = layout(p.Prior.Names, d.Pauses); err != nil {
		return nil, p.Errorf("model.plugin", "model: %v", err)
	}
	if use == ForSimulation && !p.data.noise.needsData() {
		// Rows are printed in the data's order.
		spec.Metric.Noise, spec.Series.Columns = p.spec.Metric.Noise, p.data.query.Columns
		return &spec, p.bindNoise(&spec, nil)
	}
	warnings, err := p.bindData(&spec, d)
	if err != nil || use == ForSimulation {
		return &spec, err
	}
	if d.MayEmit && len(d.Pauses) == 0 {
		spec.Layout.Pauses = append(spec.Layout.Pauses, series.Marks(len(spec.Metric.Observed), spec.Series.Width())...)
	}
	spec.ScaleFromPilot = spec.ScaleFromPilot && len(spec.Metric.Observed) > 0 && !spec.NoModel
	for _, step := range p.steps {
		if err := cmp.Or(p.resolveTolerance(step, d), step.checkStopping(&spec.Problem)); err != nil {
			return nil, err
		}
		if step.learns() {
			if err := p.bindLearning(step, &spec); err != nil {
				return nil, err
			}
		}
		step.AdaptiveScale = step.OwnScale || p.adaptiveScale && spec.ScaleFromPilot
		step.Warnings = append(step.Warnings, warnings...)
		step.Settings = p.settings(step, &spec.Problem)
		spec.Steps = append(spec.Steps, step.Step)
	}
	return &spec, nil
}

func layout(parameters []string, pauses []pluginapi.Pause) (core.Layout, error) {
	l := core.Layout{Parameters: parameters, Pauses: []core.Pause{{Name: core.StartName}}}
	if len(pauses) > maxPauses {
		return l, fmt.Errorf("it has %d pauses, and the limit is %d; a handful is usually best", len(pauses), maxPauses)
	}
	for _, pause := range pauses {
		if pause.Name == "" || l.Pause(pause.Name) >= 0 {
			return l, fmt.Errorf("it has a pause called %q; each needs a name of its own, other than %q", pause.Name,
				core.StartName)
		}
		for i, statistic := range pause.Statistics {
			if slices.Index(pause.Statistics, statistic) < i {
				return l, fmt.Errorf("its pause %q has two statistics called %q; rename one", pause.Name, statistic)
			}
		}
		if pause.Parts != nil && slices.ContainsFunc(l.Pauses, func(p core.Pause) bool { return p.Parts != nil }) {
			return l, fmt.Errorf("its pause %q has parts, and so has an earlier one; only one may", pause.Name)
		}
		l.Pauses = append(l.Pauses, core.Pause{Name: pause.Name, Statistics: pause.Statistics, Parts: pause.Parts})
	}
	return l, nil
}

// resolveTolerance decides what a step without a tolerance means. A model may give likelihoods
// without declaring it, which is assumed if the pipeline has neither a tolerance nor data.
func (p *Pipeline) resolveTolerance(step *stepSection, d pluginapi.Description) error {
	openEnded := step.learns() || step.Method == smc.Name &&
		(step.Size.Draws+step.Size.Simulations > 0 || step.Size.Budget > 0)
	mayGiveLikelihood := !d.GivesDistance && len(d.Summaries) == 0 && p.describeObserved(nil) == ""
	source := "the model gives likelihoods"
	if p.spec.Metric.HasNoise() {
		source, d.GivesLikelihood = "noise gives the likelihood", true
	}
	switch {
	case p.spec.Metric.HasNoise() && step.Adjust:
		return step.Errorf("adjust", "noise gives the likelihood, so there is no tolerance to adjust for; remove adjust")
	case d.GivesLikelihood && (!step.Open || step.Tolerance.Kernel != core.Uniform):
		// Switching a model over, for a comparison, should need no other edit.
		step.Warnings = append(step.Warnings, source+", so the step's tolerance and kernel are not used")
		fallthrough
	case d.GivesLikelihood, step.Open && mayGiveLikelihood && (!openEnded || step.learns()):
		step.Tolerance, step.Open, step.Listed = core.Tolerance{Epsilon: 1, Kernel: core.Likelihood}, false, nil
		step.Stopping.Epsilon1 = nil
	case !step.Open || openEnded: // the step has a tolerance, or its method finds one
	case step.canChangeToAuto(): // see defaultMethod
		step.Method = auto.Name
	case step.Method == importance.Name:
		return step.Errorf("", "there is no tolerance; %s. "+
			"If the model gives log-likelihoods, write likelihood = true in model.config", core.AddTolerance)
	case step.Method == smc.Name:
		return step.Errorf("", `there is no tolerance; `+
			`add epsilon, or a limit such as budget = "10m" within which smc goes as low as it can`)
	default:
		return step.Errorf("", `there is no tolerance; add epsilon. A step of method = "smc" with a budget finds one`)
	}
	if step.Stopping.Tuning == core.Standard && step.Stopping.Rule == nil && step.Tolerance.Kernel != core.Uniform {
		return step.Errorf("stopping.tuning", `standard tuning models the chance of coming within epsilon, so it needs the `+
			`uniform kernel; use "auto" or "conservative"`)
	}
	return nil
}
