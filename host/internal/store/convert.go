package store

import (
	"fmt"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
)

func each[From, To any](items []From, convert func(From) To) (converted []To) {
	for _, item := range items {
		converted = append(converted, convert(item))
	}
	return converted
}

func storedStep(r core.Record) stepRecord {
	s := stepRecord{
		Format: format, Name: r.Name, Method: r.Method, Seed: r.Seed, Settings: r.Settings, Files: r.Files,
		Programs: r.Programs, Origin: originRecord(r.Origin), Size: sizeRecord(r.Size),
		Tolerance: toleranceRecord(r.Tolerance), Open: r.Open, Adjust: r.Adjust, Warnings: r.Warnings,
		Prior: storedPrior(r.Prior), Metric: storedMetric(r.Metric), Order: r.Order, Summaries: r.SummaryNames,
		ReadsData: r.ReadsData,
		Labels:    r.Labels, Series: seriesRecord(r.Series),
		Samples: r.Samples, Reused: len(r.Reused) > 0, NoModel: r.NoModel, Chosen: r.Chosen, Simulations: r.Simulations,
		Status: r.Status, Draws: r.Draws, ESS: r.ESS, CPU: cpuRecord(r.CPU), WallSeconds: r.WallSeconds,
		Unscaled: r.Unscaled, ScaleInDoubt: r.ScaleInDoubt, ScaleError: r.ScaleError, ConstantError: r.ConstantError,
		Thinned: r.Thinned,
		Costs:   r.Costs, TimedDraws: r.TimedDraws,
		Revised: r.Revised, Revisions: each(r.Revisions, func(v core.Revision) revisionRecord {
			return revisionRecord{v.End, storedPrior(v.Prior), storedMetric(v.Metric)}
		}),
	}
	s.Layout.Parameters = r.Layout.Parameters
	s.Layout.Pauses = each(r.Layout.Pauses, func(p core.Pause) pauseRecord { return pauseRecord(p) })
	return s
}

func (s stepRecord) load() core.Record {
	if s.Format < 2 {
		s = migrateStep(s)
	}
	pauses := each(s.Layout.Pauses, func(p pauseRecord) core.Pause { return core.Pause(p) })
	layout := core.Layout{Parameters: s.Layout.Parameters, Pauses: pauses}
	return core.Record{
		Problem: core.Problem{
			Seed: s.Seed, Model: core.Model{Layout: layout, Order: s.Order, SummaryNames: s.Summaries, ReadsData: s.ReadsData},
			Prior: s.Prior.load(), Metric: s.Metric.load(), Origin: core.Origin(s.Origin),
			Files: s.Files, Programs: s.Programs, NoModel: s.NoModel, Labels: s.Labels, Series: core.Series(s.Series),
		},
		Step: core.Step{
			Name: s.Name, Method: s.Method, Size: core.Size(s.Size), Tolerance: core.Tolerance(s.Tolerance),
			Open: s.Open, Adjust: s.Adjust, Settings: s.Settings, Warnings: s.Warnings, Samples: s.Samples,
		},
		History: core.History{
			Chosen: s.Chosen, Simulations: s.Simulations,
			Status: s.Status, Draws: s.Draws, ESS: s.ESS, CPU: core.CPU(s.CPU), WallSeconds: s.WallSeconds,
			Unscaled: s.Unscaled, ScaleInDoubt: s.ScaleInDoubt, ScaleError: s.ScaleError, ConstantError: s.ConstantError,
			Thinned: s.Thinned,
			Costs:   s.Costs, TimedDraws: s.TimedDraws,
			Revised: s.Revised, Revisions: each(s.Revisions, func(v revisionRecord) core.Revision {
				return core.Revision{End: v.End, Prior: v.Prior.load(), Metric: v.Metric.load()}
			}),
		},
	}
}

func storedPrior(p core.PriorSpec) priorRecord {
	specs := each(p.Specs, func(d core.DistributionSpec) distributionRecord {
		components := each(d.Components, func(c core.Component) componentRecord { return componentRecord(c) })
		return distributionRecord{d.Family, d.Numbers, d.Values, d.Weights, d.Formulas, d.Joint, components}
	})
	return priorRecord{p.Names, specs, p.Conditions}
}

func (p priorRecord) load() core.PriorSpec {
	specs := each(p.Specs, func(d distributionRecord) core.DistributionSpec {
		return core.DistributionSpec{
			Family: d.Family, Numbers: d.Numbers, Values: d.Values, Weights: d.Weights, Formulas: d.Formulas, Joint: d.Joint,
			Components: each(d.Components, func(c componentRecord) core.Component { return core.Component(c) }),
		}
	})
	return core.PriorSpec{Names: p.Names, Specs: specs, Conditions: p.Conditions}
}

func storedMetric(m core.Metric) metricRecord {
	laws := each(m.Noise.Laws, func(l core.NoiseLaw) lawRecord { return lawRecord(l) })
	return metricRecord{m.Kind, m.Observed, m.Scale, m.LeftOut,
		noiseRecord{laws, m.Noise.Of, m.Noise.Columns, m.Noise.Cells}}
}

func (m metricRecord) load() core.Metric {
	laws := each(m.Noise.Laws, func(l lawRecord) core.NoiseLaw { return core.NoiseLaw(l) })
	return core.Metric{
		Kind: m.Kind, Observed: m.Observed, Scale: m.Scale, LeftOut: m.LeftOut,
		Noise: core.Noise{Laws: laws, Of: m.Noise.Of, Columns: m.Noise.Columns, Cells: m.Noise.Cells},
	}
}

func storedRound(r lazy.Round) (s roundRecord, err error) {
	s = roundRecord{
		First: r.First, End: r.End, Traced: r.Traced, Unpooled: r.Unpooled, Notes: notesRecord(r.Notes),
		Plan:     planRecord{r.Generation, toleranceRecord(r.Tolerance), r.TargetESS, r.Last, r.FittedFor, nil, r.Scale},
		Estimate: each(r.Estimate, func(m core.Marginal) marginalRecord { return marginalRecord(m) }),
		Method:   r.Method, Why: r.Why, Timing: r.Timing, PlannedFor: r.PlannedFor, LearnedFrom: r.LearnedFrom,
	}
	if m := r.Proposal; m != nil {
		components := each(m.Components, func(c mixture.Component) componentRecord { return componentRecord(c) })
		s.Plan.Proposal = &mixtureRecord{m.PriorShare, components}
	}
	for _, start := range r.Starts {
		copies := each(start.Copies, func(c core.Completion) completionRecord { return completionRecord(c) })
		s.Starts = append(s.Starts, startRecord{start.Parameters, copies})
	}
	s.Rule, err = r.Rule.Text()
	return s, err
}

func (s roundRecord) load() (lazy.Round, error) {
	rule, err := stopping.Parse(s.Rule)
	if err != nil {
		return lazy.Round{}, fmt.Errorf("the rule from draw %d on %w", s.First, err)
	}
	r := lazy.Round{
		First: s.First, End: s.End, Rule: *rule, Traced: s.Traced, Unpooled: s.Unpooled,
		Notes: lazy.TuningNotes(s.Notes), Generation: s.Plan.Generation, Tolerance: core.Tolerance(s.Plan.Tolerance),
		TargetESS: s.Plan.TargetESS, Last: s.Plan.Last, FittedFor: s.Plan.FittedFor, Scale: s.Plan.Scale,
		Estimate: each(s.Estimate, func(m marginalRecord) core.Marginal { return core.Marginal(m) }),
		Method:   s.Method, Why: s.Why, Timing: s.Timing, PlannedFor: s.PlannedFor, LearnedFrom: s.LearnedFrom,
	}
	if m := s.Plan.Proposal; m != nil {
		components := each(m.Components, func(c componentRecord) mixture.Component { return mixture.Component(c) })
		r.Proposal = &mixture.Mixture{PriorShare: m.PriorShare, Components: components}
	}
	for _, start := range s.Starts {
		copies := each(start.Copies, func(c completionRecord) core.Completion { return core.Completion(c) })
		r.Starts = append(r.Starts, lazy.ChainState{Parameters: start.Parameters, Copies: copies})
	}
	return r, nil
}
