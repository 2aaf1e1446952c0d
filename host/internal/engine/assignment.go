package engine

import (
	"context"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
)

// Assignment is all that another machine needs, besides the pipeline's files, to make the draws of a round.
type Assignment struct {
	Origin core.Origin
	// KeepWithin is as in a sampler's configuration, but never infinite.
	KeepWithin float64
	DrawInputs
}

// DrawInputs is the part of an assignment that its draws depend on. It is the same after a resume.
type DrawInputs struct {
	Step     string
	Settings map[string]string
	Files    map[string]string `json:",omitempty"`
	Metric   core.Metric
	Costs    map[string]string `json:",omitempty"`
	Round    lazy.Round
	KDE      *mixture.KDE
}

func (s *session) assignment() Assignment {
	round := *s.round()
	round.Notes = lazy.TuningNotes{}
	return Assignment{s.Origin, min(s.latest.KeepWithin, math.MaxFloat64),
		DrawInputs{s.Name, s.Settings, s.Files, s.Metric, s.Costs, round, s.kde}}
}

// Do runs a job with the configuration of the assignment. spec is the assignment's pipeline as it is now.
func (a *Assignment) Do(ctx context.Context, spec *core.Spec, executor Executor, job Job) (err error) {
	step := spec.Steps[slices.IndexFunc(spec.Steps, func(s core.Step) bool { return s.Name == a.Step })]
	if err := checkFiles(spec, a.Step, a.Files); err != nil {
		return err
	}
	if step.Settings[core.ObservedKey] != a.Settings[core.ObservedKey] {
		return spec.Errorf("observed", "the data have changed during the run; change them back to go on, or add --fresh")
	}
	s := &state{Record: &core.Record{Problem: spec.Problem, Step: step}, rounds: []lazy.Round{a.Round}}
	s.Chosen, s.Costs = a.Round.Method, a.Costs
	s.Metric, s.Draws, s.keepWithin = a.Metric, a.Round.First, func() float64 { return a.KeepWithin }
	if s.reviser, err = newReviser(nil, s.Record); err != nil {
		return err
	}
	if s.proposal, err = ownProposal(s.reviser.prior, step.Proposal, a.KDE); err != nil {
		return err
	}
	if err := s.newMethod(); err != nil {
		return err
	}
	s.begin()
	job.Config = s.configs[0]
	return explain(spec, a.Step, executor.Run(ctx, job))
}
