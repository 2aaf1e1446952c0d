package step

import (
	"errors"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/adjust"
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
)

// adjusted returns a sample of the step's after regression adjustment, or says why there is none.
func (s *State) adjusted(sample *posterior.Sample) (*adjust.Adjusted, error) {
	prior, err := s.Prior.Build()
	if err != nil {
		return nil, err
	}
	copies, err := s.Copies(sample, sample.Len())
	if err != nil {
		return nil, err
	}
	weights, missing := sample.Weights(), 1.0
	for _, c := range copies {
		missing -= c.Share * weights[c.Row]
	}
	if missing > 1e-6 {
		return nil, errors.New("it needs summaries, which are kept only if the model gives them, and only within the tolerance that the step ran with")
	}
	return adjust.Linear(prior, s.Metric.Observed, sample, copies)
}

// Copies reads from the store the simulations behind a sample's first rows, those that have their summaries.
func (s *State) Copies(sample *posterior.Sample, rows int) (copies []adjust.Copy, err error) {
	index := sample.Index[:rows]
	if rows == 0 {
		return nil, nil
	}
	err = s.store.Replay(&s.Step, s.recentFirst(), index[rows-1]+1, func(batch *draw.Batch) {
		var (
			owner     = int64(-1)
			logWeight float64
		)
		for i, summaries := range batch.Summaries.All() {
			endings := batch.Endings.Rows
			row, accepted := slices.BinarySearch(index, endings[i].Draw)
			if !accepted {
				continue
			}
			if endings[i].Draw != owner {
				owner = endings[i].Draw
				logWeight, _ = sample.Weigh(batch.Endings.Of(owner))
			}
			own, distance := sample.Weigh(endings[i : i+1])
			if share := math.Exp(own - logWeight); share > 0 {
				copies = append(copies, adjust.Copy{Row: row, Share: share, Distance: distance, Summaries: summaries})
			}
		}
	})
	return copies, err
}

// recentFirst is where the generation before the result begins, which its rule and its chains came from.
func (s *State) recentFirst() int64 {
	if number := s.Shown().Number; number > 1 {
		return s.Generations[number-2].First
	}
	return 0
}

// Traces reads from the store about n of those that the result's rule may have been learned from.
func (s *State) Traces(n int) (traces []draw.Trace, err error) {
	const enough = 200_000 // draws
	first := s.recentFirst()
	err = s.store.Replay(&s.Step, first, min(s.Shown().End, first+enough), func(batch *draw.Batch) { traces = append(traces, batch.Traces...) })
	every := 1 + len(traces)/n
	for i := 0; i*every < len(traces); i++ {
		traces[i] = traces[i*every]
	}
	return traces[:(len(traces)+every-1)/every], err
}
