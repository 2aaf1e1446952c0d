// Package step runs the steps of a pipeline: it asks the tuner for each round's
// rule, has the sampler apply it, commits the draws, and says when to end.
package step

import (
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
)

// State is all that a step has done. New and stored draws build it in the same way.
type State struct {
	store.Step
	Rounds       []stopping.Round
	Counts       draw.Counts
	Tally        *posterior.Tally
	FirstFailure *draw.Failure
	// AsStored says that this run had nothing to add.
	AsStored bool
}

// Load replays a step from the store, at its own tolerance or another. observe, if
// set, gets the stored traces.
func Load(from *store.Store, record store.Step, tolerance posterior.Tolerance, observe func([]draw.Trace)) (s *State, err error) {
	s = &State{Step: record, Tally: posterior.NewTally(tolerance, len(record.Layout.Parameters))}
	if s.Rounds, err = from.Rounds(record.Name); err != nil {
		return nil, err
	}
	return s, from.Replay(&record, func(batch *draw.Batch) {
		s.add(batch)
		if observe != nil {
			observe(batch.Traces)
		}
	})
}

func (s *State) add(batch *draw.Batch) {
	s.Counts.Add(batch.Counts)
	s.Draws = s.Counts.Draws
	if s.pools(batch) {
		s.Tally.Add(batch)
	}
	if !s.Reweighted() {
		_, s.ESS = s.Tally.Running()
	}
	if s.FirstFailure == nil && len(batch.Failures) > 0 {
		s.FirstFailure = &batch.Failures[0]
	}
}

// Reweighted says that the tally has another tolerance than the step ran with.
func (s *State) Reweighted() bool { return s.Tally.Tolerance() != s.Tolerance }

func (s *State) pools(batch *draw.Batch) bool {
	for i := range s.Rounds {
		if batch.First < s.Rounds[i].End {
			return !s.Rounds[i].Unpooled
		}
	}
	return true
}

// EndedBy names the limit that the step has reached: "draws", "ess" or "budget", or none.
func (s *State) EndedBy() string {
	switch size := s.Size; {
	case size.Draws > 0 && s.Draws >= size.Draws:
		return "draws"
	case size.ESS > 0 && s.ESS >= size.ESS:
		return "ess"
	case size.Budget > 0 && s.WallSeconds >= size.Budget.Seconds():
		return "budget"
	}
	return ""
}

// planned guesses how many draws the step will make, from nothing that depends
// on timing. It is 0 if there is no telling.
func (s *State) planned() int64 {
	planned := s.Size.Draws
	if s.Size.ESS > 0 && s.ESS > 0 {
		needed := s.Draws + int64(min((s.Size.ESS/s.ESS-1)*float64(s.Tally.Draws()), 1e15))
		if planned == 0 || needed < planned {
			planned = needed
		}
	}
	return planned
}

// Progress is a step's state in brief, while it runs.
type Progress struct {
	Step           string
	Draws, Stopped int64
	// Accepted and ESS are -1 if the tolerance is chosen afterwards.
	Accepted int
	ESS      float64
	// Done is the share of the nearest limit.
	Done float64
}

func (s *State) progress() Progress {
	p := Progress{Step: s.Name, Draws: s.Draws, Stopped: s.Counts.Stopped(), Accepted: -1, ESS: -1}
	if s.Tolerance.Accept == 0 {
		p.Accepted, p.ESS = s.Tally.Running()
	}
	for _, limit := range [][2]float64{{float64(s.Draws), float64(s.Size.Draws)}, {p.ESS, s.Size.ESS}, {s.WallSeconds, s.Size.Budget.Seconds()}} {
		if limit[1] > 0 {
			p.Done = min(1, max(p.Done, limit[0]/limit[1]))
		}
	}
	return p
}
