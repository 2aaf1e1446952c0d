package abc

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/adjust"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// ResultOf returns the answer that a population gives, at another tolerance if at is not nil.
func (b *Base) ResultOf(own *Population, at *core.Tolerance) (r *core.Result, err error) {
	p := own
	if at != nil {
		if p, err = b.reweighted(own, *at); err != nil {
			return nil, err
		}
	}
	r = &core.Result{Sample: p.posterior(), Closest: p.Closest(), Reweighted: p != own, Accept: b.Tolerance.Accept}
	r.Scale = b.Metric.Scale
	if p.scale != nil {
		r.Scale = p.scale
	}
	if r.Reweighted {
		r.Accept = at.Accept
	}
	rule := p.rule
	if len(rule.Decisions) > 0 && !rule.BearsOn(b.Layout, b.Counts.Stride > 0) {
		rule = stopping.Plain(rule.Tuning)
	}
	if r.Rule, err = rule.Text(); err != nil {
		return nil, err
	}
	if len(rule.Decisions) > 0 {
		if r.Traces, err = b.traces(p); err != nil {
			return nil, err
		}
	}
	r.Tighter = tighter(p, r.Sample)
	// Adjustment needs all the rows, and the checks and figures only some.
	most := core.RowsToCheck(len(b.Metric.Data()))
	if r.Pilot, err = b.pilot(most / 2); err != nil {
		return nil, err
	}
	if r.Copies, err = b.copies(p, r.Sample, most); err != nil || r.Sample.Len() == 0 {
		return r, err
	}
	if b.Adjust {
		all := r.Copies
		if r.Sample.Len() > most {
			if all, err = b.copies(p, r.Sample, r.Sample.Len()); err != nil {
				return nil, err
			}
		}
		r.NotAdjusted = b.adjust(r, all)
	}
	if b.Noise != nil && len(r.Copies) > 0 {
		r.Residuals = b.residuals(r)
	}
	return r, nil
}

// adjust gives a result its regression adjustment, or says why it cannot. copies must cover the whole sample.
func (b *Base) adjust(r *core.Result, copies []core.Copy) error {
	missing := 1.0
	for _, c := range copies {
		missing -= c.Share * r.Sample.Weight[c.Row]
	}
	if missing > 1e-6 {
		return errors.New("it needs summaries, which the model must give, and which a long run keeps only within the " +
			"tolerance that it ran with; remove adjust")
	}
	a, err := adjust.Linear(b.Prior, b.Metric.Data(), r.Sample, copies)
	if err == nil {
		r.AdjustedSample, r.Extrapolates = &a.Sample, a.Extrapolates
		r.Adjusted = &core.Named[core.Marginal]{Names: b.Layout.Parameters, Values: a.Marginals}
	}
	return err
}

// traces reads some of the traces that a population's rule may have been learned from: enough for a figure.
func (b *Base) traces(p *Population) (some []core.Trace, err error) {
	const mostTraces, mostDraws = 300, 200_000
	var all []core.Trace
	err = b.Replay(p.learnedFrom, min(p.End, p.learnedFrom+mostDraws), func(batch *core.Batch) {
		all = append(all, batch.Traces...)
	})
	for i := 0; i < len(all); i += 1 + len(all)/mostTraces {
		some = append(some, all[i])
	}
	return some, err
}

// tighter returns the answer at some tolerances, from the tightest that leaves a useful sample up to the sample's own.
func tighter(p *Population, sample *core.Sample) (answers []core.AtTolerance) {
	const fewestRows, mostRows, steps = 30, 3000, 7
	if sample.Kernel == core.Likelihood || sample.Len() < 2*fewestRows {
		return nil
	}
	distances := slices.Sorted(slices.Values(sample.Distance))
	within := floats.Count(func(d float64) bool { return d <= sample.Epsilon }, distances)
	for k := range steps + 1 {
		at := sample.Tolerance
		if least := max(fewestRows, float64(within)/100); k < steps && within > fewestRows {
			at = at.Admitting(distances[int(least*math.Pow(float64(within)/least, float64(k)/steps))-1])
		}
		if at.Epsilon > sample.Epsilon || len(answers) > 0 && at.Epsilon <= answers[len(answers)-1].Epsilon {
			continue
		}
		part := p.SampleAt(at, mostRows)
		if p.Chains != nil {
			part = p.Chains.Sample(at)
		}
		if part.ESS >= fewestRows/2 {
			answers = append(answers, core.AtTolerance{Epsilon: at.Epsilon,
				Share: min(float64(part.Len())/float64(sample.Len()), 1), Marginals: posterior.Marginals(part)})
		}
	}
	return answers
}
