package engine

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/checks"
	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/method/catalog"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// result completes the method's result with what is the same for all methods, and has it checked.
func (s *state) result(at *core.Tolerance) (*core.Result, error) {
	r, err := s.method.Result(at)
	if err != nil {
		return nil, err
	}
	rule, err := stopping.Parse(r.Rule)
	if err != nil {
		return nil, err
	}
	entry, err := catalog.Find(s.Record)
	if err != nil {
		return nil, err
	}
	sample, counts := r.Sample, s.Counts
	r.Simulations = math.Round(10*s.Simulations) / 10
	if len(s.configs) > 0 {
		r.WhyMethod = s.round().Why
	}
	r.Record, r.Totals, r.Title = s.Record, s.Totals, entry.Title
	r.Name, r.Method, r.Status, r.EndedBy = s.Name, entry.Name, s.Status, s.EndedBy()
	r.Draws, r.Completed, r.Stopped, r.Failed = counts.Draws, counts.Completed, counts.Stopped(), counts.Failed
	r.Accepted, r.Kernel, r.ESS = sample.Len(), sample.Kernel.String(), sample.ESS
	r.LogEvidenceSEGivenScale = math.Hypot(sample.EvidenceError, s.ConstantError)
	r.Evidence = evidence(sample, math.Hypot(r.LogEvidenceSEGivenScale, s.evidenceErrorFromScale(r)))
	if sample.Kernel != core.Learned && (sample.Kernel != core.Likelihood || sample.Epsilon != 1) {
		r.Epsilon = &sample.Epsilon
	}
	if sample.Len() > 0 {
		r.Parameters = core.Named[core.Marginal]{Names: s.Layout.Parameters, Values: posterior.Marginals(sample)}
	}
	if sample.Len() > 0 && r.Chains == nil && sample.Kernel != core.Learned {
		saving := counts.PlainCost / counts.Cost
		if r.Generations == nil { // plain ABC would have pooled its pilot
			saving *= float64(sample.Draws) / float64(counts.Draws)
		}
		r.GainBeforeTuning, r.PrecisionBeforeTuning =
			saving*sample.ESS/sample.PlainESS, saving*posterior.Precision(sample, r.Parameters.Values)
	}
	names := core.SummaryNames(s.SummaryNames, len(s.Metric.Observed))
	for k, y := range s.Metric.Observed {
		r.Observed.Add(names[k], &y)
		if s.Metric.IsLeftOut(k) {
			r.Observed.Values[k] = nil
		}
	}
	describeStopping(r, rule)
	r.UpdateTime()
	checks.Judge(r, s.reviser.prior)
	return r, nil
}

func evidence(sample *core.Sample, relativeError float64) core.Evidence {
	value := math.Exp(sample.LogEvidence)
	switch {
	case sample.Len() == 0:
		return core.Evidence{Value: &value, SE: &value}
	case math.IsInf(sample.LogEvidence, -1): // chains that no independent draw came near
		return core.Evidence{}
	case math.Abs(sample.LogEvidence) > 700:
		return core.Evidence{Log: &sample.LogEvidence, LogSE: &relativeError}
	}
	return core.Evidence{Value: &value, SE: new(value * relativeError), Log: &sample.LogEvidence, LogSE: &relativeError}
}

func describeStopping(r *core.Result, rule *stopping.Rule) {
	r.Stopping = core.StoppingSummary{Tuning: rule.Tuning, Copies: r.Counts.Copies, Costs: describeCosts(r.Record),
		TunedFor: rule.Epsilon, WhyPlain: rule.WhyPlain}
	if r.Surrogate != nil && len(r.Record.Layout.Declared().Pauses) == 1 && r.Counts.Stride == 0 {
		r.Stopping.Costs, r.Stopping.WhyPlain = core.Named[any]{}, "" // the model has turned out to have no pauses
	}
	for pause, n := range r.Counts.StoppedAt {
		if p := r.Record.Layout.Pauses[pause]; p.Mark == 0 || r.Counts.Stride > 0 {
			r.Stopping.StoppedAt.Add(p.Name, n)
		}
	}
	for _, d := range rule.Decisions {
		r.Stopping.GoesBy.Add(d.Pause, append([]string{}, d.Mainly...))
		if d.Split != nil {
			r.Stopping.Splits, r.Stopping.SplitsAt = append(r.Stopping.Splits, d.Pause), d.Pause
		}
	}
	if len(rule.Decisions) == 0 {
		r.Gain.Estimated = new(1.0)
	} else if rule.Gain > 0 {
		r.Gain.Estimated = &rule.Gain
	}
}
