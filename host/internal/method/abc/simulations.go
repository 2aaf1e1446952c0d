package abc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// copies reads the simulations behind at most so many of a sample's rows, as far as their summaries are stored.
func (b *Base) copies(p *Population, sample *core.Sample, most int) (copies []core.Copy, err error) {
	if sample.Len() == 0 || len(b.Metric.Observed) == 0 {
		return nil, nil
	}
	rows, weights := posterior.SomeRows(sample, most)
	index := make([]int64, len(rows))
	for i, row := range rows {
		index[i] = sample.Index[row]
	}
	err = b.Replay(p.learnedFrom, index[len(index)-1]+1, func(batch *core.Batch) { // chains start from earlier draws
		weighed, logWeight := int64(-1), 0.0
		for _, s := range batch.Simulations {
			i, wanted := slices.BinarySearch(index, s.Draw)
			if !wanted || len(s.Summaries) == 0 || s.Status != core.Completed {
				continue
			}
			if s.Draw != weighed {
				weighed = s.Draw
				logWeight, _ = posterior.Weigh(sample.Tolerance, batch.Completions.Of(s.Draw))
			}
			own, distance := posterior.Weigh(sample.Tolerance, batch.Completions.Rows[s.Completion:][:1])
			if share := math.Exp(own - logWeight); share > 0 {
				copies = append(copies, core.Copy{
					Row: rows[i], Share: share, Distance: distance, Weight: share * weights[i],
					Summaries: slices.Clone(core.Used(&b.Metric, s.Summaries)),
				})
			}
		}
	})
	return copies, err
}

// pilot reads the summaries of the step's first draws.
func (b *Base) pilot(draws int) (summaries [][]float64, err error) {
	if b.Unscaled || b.Noise != nil || len(b.Metric.Observed) == 0 {
		return nil, nil
	}
	err = b.Replay(0, min(int64(draws), b.Observed), func(batch *core.Batch) {
		for _, s := range batch.Simulations {
			if s.Unselected && s.Status == core.Completed && len(s.Summaries) > 0 && s.Draw < int64(draws) && s.Copy == 0 {
				summaries = append(summaries, slices.Clone(core.Used(&b.Metric, s.Summaries)))
			}
		}
	})
	return summaries, err
}

// residuals compares the data with the outputs of simulations from the posterior.
func (b *Base) residuals(r *core.Result) *core.Residuals {
	const draws = 300
	weights := make([]float64, len(r.Copies))
	for i, c := range r.Copies {
		weights[i] = c.Weight
	}
	floats.Scale(1/floats.Sum(weights), weights)
	var parameters, outputs [][]float64
	for _, i := range posterior.Resample(weights, draws) {
		parameters, outputs = append(parameters, r.Sample.Row(r.Copies[i].Row)), append(outputs, r.Copies[i].Summaries)
	}
	return b.Noise.Residuals(parameters, outputs)
}
