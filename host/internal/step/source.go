package step

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/stream"
)

// source returns a step's proposal and streams. One whose proposal or rule was learned
// from other draws has streams of its own, or it would repeat the luck that shaped them.
func (r *Runner) source(step *pipeline.Step) (proposal *prior.Proposal, streams stream.Streams, err error) {
	from, label := step.Proposal.From, step.RuleFile
	if step.Method != pipeline.Importance {
		label += step.Method
	}
	if from == nil {
		return step.Proposal.Fixed, stream.New(r.Pipeline.Seed, label), nil
	}
	points, weights, err := r.nearest(from, step.Proposal.Quantile)
	if err != nil {
		return nil, streams, err
	}
	mixture, err := r.Pipeline.Prior.NewMixture(points, weights, step.Proposal.LogScale)
	if err != nil {
		return nil, streams, step.Errorf("proposal.from", "no proposal can be made from step %q: %v; raise quantile, or that step's draws", from.Name, err)
	}
	if proposal, err = r.Pipeline.Prior.Propose(mixture); err != nil {
		return nil, streams, step.Errorf("proposal.from", "no proposal can be made from step %q: %v", from.Name, err)
	}
	return proposal, stream.New(r.Pipeline.Seed, "from "+from.Name+label), nil
}

// nearest returns the ABC posterior of a finished step at a quantile of its
// distances. The quantile is of all its draws, as if none had been stopped.
func (r *Runner) nearest(step *pipeline.Step, quantile float64) (points [][]float64, weights []float64, err error) {
	const enough = 10_000
	record := r.records[step.Name]
	record.Draws = min(record.Draws, int64(min(max(enough/quantile, 300_000), 1e15))) // a prefix is as good a sample as any
	var all draw.Endings
	all.Width = len(record.Layout.Parameters)
	var distances, shares []float64
	err = r.Store.Replay(&record, 0, record.Draws, func(batch *draw.Batch) {
		for i, ending := range batch.Endings.Rows {
			if ending.Draw < record.Draws {
				all.Append(ending, batch.Endings.ParametersOf(i))
				distances, shares = append(distances, ending.Distance), append(shares, 1/ending.Survival)
			}
		}
	})
	if err != nil || all.Len() == 0 {
		return nil, nil, err
	}
	epsilon := min(posterior.Quantiles(distances, shares, quantile)[0], math.MaxFloat64)
	tally := posterior.NewTally(posterior.Tolerance{Epsilon: epsilon}, all.Width)
	tally.Add(&draw.Batch{Endings: all})
	sample := tally.Sample()
	points = make([][]float64, sample.Len())
	for i := range points {
		for _, column := range sample.Parameters {
			points[i] = append(points[i], column[i])
		}
	}
	return points, sample.Weights(), nil
}
