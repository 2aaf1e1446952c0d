// Package model starts a pipeline's model and checks that the two fit together,
// before anything is simulated.
package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/pool"
	"github.com/lazyabcd/lazyabcd/host/internal/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/tune"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Model is a running model that fits its pipeline. Close its pool when done.
type Model struct {
	Fitted
	Description pluginapi.Description
	Pool        *pool.Pool
}

// Fitted is what the steps need of a model and its data.
type Fitted struct {
	sampler.Model
	Metric distance.Metric
}

// Use says how much of a pipeline must fit its model.
type Use int

// A simulation needs neither data nor steps.
const (
	ForInference Use = iota
	ForSimulation
)

// Open starts one process of the model. slow is as in pool.Spec.
func Open(ctx context.Context, p *pipeline.Pipeline, bundled Bundled, use Use, slow func(output string)) (*Model, error) {
	spec := pool.Spec{Folder: p.Folder, Slow: slow, Setup: pluginapi.Setup{
		Config: p.Model.Config, Parameters: p.Prior.Names, ObservedFile: p.Observed.File, ObservedSummaries: p.Observed.Summaries,
	}}
	err := build(ctx, p)
	if err != nil {
		return nil, err
	}
	if spec.Command, err = command(p, bundled); err != nil {
		return nil, err
	}
	if _, err := os.Stat(p.Observed.File); p.Observed.File != "" && use == ForInference && errors.Is(err, os.ErrNotExist) {
		return nil, p.Errorf("observed.file", "observed: there is no file %s; a path starts from the pipeline's folder", p.Observed.File)
	}
	files := p.ModelFiles() // as they are before the model reads them
	m := &Model{Pool: pool.New(spec)}
	plugin, err := m.Pool.Plugin(ctx, 0)
	if err != nil {
		err = refusal(p, err)
	} else {
		m.Description = plugin.Description
		files.Include(m.Description.Files)
		m.Fitted, err = Fit(p, m.Description, use)
	}
	if err != nil {
		m.Pool.Close()
		return nil, err
	}
	return m, nil
}

func refusal(p *pipeline.Pipeline, err error) error {
	if errors.Is(err, context.Canceled) {
		return err
	}
	wrong, ok := errors.AsType[*pluginapi.SetupError](err)
	if !ok {
		return p.Errorf("model.plugin", "%v", err)
	}
	dot := max(strings.LastIndex(wrong.Key, "."), 0)
	if table, key := wrong.Key[:dot], strings.TrimPrefix(wrong.Key[dot:], "."); wrong.Message == "unknown key" {
		return p.Errorf(wrong.Key, "%s: unknown key %q; %s", table, key, text.Suggest(key, wrong.Choices))
	}
	return p.Errorf(wrong.Key, "%v", wrong)
}

// Fit checks a pipeline against what its model says of itself, and settles its steps' tolerances.
func Fit(p *pipeline.Pipeline, d pluginapi.Description, use Use) (m Fitted, err error) {
	m.Capacity, m.CanSnapshot, m.Timeout = d.Capacity, d.CanSnapshot, p.Model.Timeout
	if m.Order, err = order(p, d.Parameters); err != nil {
		return m, err
	}
	if m.Layout, err = layout(p.Prior.Names, d.Pauses); err != nil {
		return m, p.Errorf("model.plugin", "model: %v", err)
	}
	if use == ForSimulation {
		return m, nil
	}
	if m.Metric, err = metric(p, d); err != nil {
		return m, err
	}
	for _, step := range p.Steps {
		if err := cmp.Or(settleTolerance(p, step, d), checkStopping(step, m)); err != nil {
			return m, err
		}
	}
	return m, nil
}

func order(p *pipeline.Pipeline, wanted []string) (positions []int, err error) {
	if len(wanted) == 0 {
		wanted = p.Prior.Names
	}
	for _, name := range p.Prior.Names {
		if !slices.Contains(wanted, name) {
			return nil, p.Errorf("prior."+name, "prior: the model has no parameter %q; %s", name, text.Suggest(name, wanted))
		}
	}
	for _, name := range wanted {
		if !slices.Contains(p.Prior.Names, name) {
			return nil, p.Errorf("prior", "prior: the model needs the parameter %q; give it a distribution or a constant", name)
		}
		positions = append(positions, slices.Index(p.Prior.Names, name))
	}
	return positions, nil
}

const maxPauses = 1000

func layout(parameters []string, pauses []pluginapi.Pause) (draw.Layout, error) {
	l := draw.Layout{Parameters: parameters, Pauses: []draw.Pause{{Name: draw.StartName}}}
	if len(pauses) > maxPauses {
		return l, fmt.Errorf("it has %d pauses, and the limit is %d; a handful is usually best", len(pauses), maxPauses)
	}
	for _, pause := range pauses {
		if pause.Name == "" || l.Pause(pause.Name) >= 0 {
			return l, fmt.Errorf("it has a pause called %q; each needs a name of its own, other than %q", pause.Name, draw.StartName)
		}
		for i, statistic := range pause.Statistics {
			if slices.Index(pause.Statistics, statistic) < i {
				return l, fmt.Errorf("its pause %q has two statistics called %q; rename one", pause.Name, statistic)
			}
		}
		if pause.Parts != nil && slices.ContainsFunc(l.Pauses, func(p draw.Pause) bool { return p.Parts != nil }) {
			return l, fmt.Errorf("its pause %q has parts, and so has an earlier one; only one may", pause.Name)
		}
		l.Pauses = append(l.Pauses, draw.Pause(pause))
	}
	return l, nil
}

func checkStopping(step *pipeline.Step, m Fitted) error {
	if wrong, ok := errors.AsType[*tune.SettingError](step.Stopping.Check(m.Layout, m.Metric.Observed)); ok {
		return step.Errorf("stopping."+wrong.Key, "stopping.%s: %v", wrong.Key, wrong)
	}
	if step.Stopping.Rule == nil {
		return nil
	}
	policy, err := step.Stopping.Rule.Bind(m.Layout)
	if err == nil && policy.Splits && !m.CanSnapshot {
		err = errors.New("it splits simulations, but the model has no Snapshot")
	}
	if err != nil && step.RuleFile != "" {
		return step.Errorf("stopping.rule", "the stored rule does not fit this model: %v", err)
	}
	if wrong, ok := errors.AsType[*stopping.DecisionError](err); ok {
		return step.Errorf("stopping.alpha."+wrong.Pause, "stopping.alpha.%s: %v", wrong.Pause, wrong.Err)
	}
	return err
}
