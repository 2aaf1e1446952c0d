package step

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/stream"
)

// newTeam gives a step whose proposal or rule was learned from other draws streams of
// its own, or it would repeat the luck that shaped them.
func (r *Runner) newTeam(p *planner) *sampler.Team {
	label := p.step.RuleFile
	if p.step.Method != pipeline.Importance {
		label += p.step.Method
	}
	if from := p.step.Proposal.From; from != nil {
		label = "from " + from.Name + label
	}
	return sampler.NewTeam(r.Model, sampler.Source{Streams: stream.New(r.Pipeline.Seed, label), Overhead: p.tuner.Overhead}, r.Workers, r.Processes)
}

// mixture returns nil unless a step's proposal is from an earlier one.
func (r *Runner) mixture(step *pipeline.Step) (*prior.Mixture, error) {
	from := step.Proposal.From
	if from == nil {
		return nil, nil
	}
	points, weights, err := r.nearest(from, step.Proposal.Quantile)
	if err != nil {
		return nil, err
	}
	mixture, err := r.Pipeline.Prior.NewMixture(points, weights, step.Proposal.LogScale)
	if err != nil {
		return nil, step.Errorf("proposal.from", "no proposal can be made from step %q: %v; raise quantile, or that step's draws", from.Name, err)
	}
	return mixture, nil
}

// proposal returns a step's own, given its mixture.
func (r *Runner) proposal(step *pipeline.Step, mixture *prior.Mixture) (*prior.Proposal, error) {
	if mixture == nil {
		return step.Proposal.Fixed, nil
	}
	proposal, err := r.Pipeline.Prior.Propose(mixture)
	if err != nil {
		return nil, step.Errorf("proposal.from", "no proposal can be made from step %q: %v", step.Proposal.From.Name, err)
	}
	return proposal, nil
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
