package engine

import (
	"reflect"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/costs"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/tune"
)

// earlierTraces returns the traces that a step can tune its first rule on, in place of a pilot, or nil. They are those
// of the latest earlier step that drew some from its own proposal, and that has this step's metric.
func (s *session) earlierTraces() (*tune.Earlier, error) {
	if s.Unscaled || s.Draws > 0 {
		return nil, nil
	}
	own := slices.IndexFunc(s.Spec.Steps, func(step core.Step) bool { return step.Name == s.Name })
	for _, step := range slices.Backward(s.Spec.Steps[:own]) {
		record := s.records[step.Name]
		if !reflect.DeepEqual(record.Metric, s.Metric) {
			continue
		}
		rounds, err := s.Store.Rounds(step.Name)
		if err != nil {
			return nil, err
		}
		earlier := &tune.Earlier{Name: step.Name, LogRatio: s.proposal.LogRatio}
		for i := 0; i < len(rounds) && rounds[i].Traced && rounds[i].Proposal == nil && rounds[i].Scale == nil; i++ {
			earlier.Draws = min(rounds[i].End, record.Draws)
		}
		if earlier.Draws > 0 {
			if s.Costs == nil { // the first round has a rule, so the clock must not bear on it
				s.Costs = record.Costs
				s.reviser.costs, _ = costs.Compile(s.Costs, s.Layout) // the earlier step has used them
			}
			stored, err := newReviser(s.Store, record)
			earlier.Replay = func(take func(*core.Batch)) error { return stored.replay(0, earlier.Draws, take) }
			return earlier, err
		}
	}
	return nil, nil
}
