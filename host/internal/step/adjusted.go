package step

import (
	"errors"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/adjust"
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
)

// Adjusted returns a sample of the step's after regression adjustment, or says why there is none.
func (s *State) Adjusted(sample *posterior.Sample) (*adjust.Adjusted, error) {
	prior, err := s.Prior.Build()
	if err != nil {
		return nil, err
	}
	var copies []adjust.Copy
	shares := make([]float64, sample.Len())
	err = s.store.Replay(&s.Step, 0, s.Draws, func(batch *draw.Batch) {
		logWeights := map[int64]float64{}
		for _, endings := range batch.Endings.ByDraw() {
			if _, accepted := slices.BinarySearch(sample.Index, endings[0].Draw); accepted {
				logWeights[endings[0].Draw], _ = sample.Weigh(endings)
			}
		}
		for i, summaries := range batch.Summaries.All() {
			ending := batch.Endings.Rows[i : i+1]
			if row, accepted := slices.BinarySearch(sample.Index, ending[0].Draw); accepted {
				logWeight, distance := sample.Weigh(ending)
				if share := math.Exp(logWeight - logWeights[ending[0].Draw]); share > 0 {
					copies, shares[row] = append(copies, adjust.Copy{Row: row, Share: share, Distance: distance, Summaries: summaries}), shares[row]+share
				}
			}
		}
	})
	if err != nil {
		return nil, err
	}
	missing := 0.0
	for row, weight := range sample.Weights() {
		missing += weight * (1 - shares[row])
	}
	if missing > 1e-6 {
		return nil, errors.New("it needs summaries, which are kept only if the model gives them, and only within the tolerance that the step ran with")
	}
	return adjust.Linear(prior, s.Metric.Observed, sample, copies)
}
