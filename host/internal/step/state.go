// Package step runs the steps of a pipeline: it has each round planned, has the
// sampler make its draws, commits them, and says when to end. All methods share this loop.
package step

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/mcmc"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
)

// State is all that a step has done. New and stored draws build it in the same way.
type State struct {
	store.Step
	Rounds []store.Round
	Counts draw.Counts
	// Failures has the first of them.
	Failures []draw.Failure
	// Generations has one element in importance sampling. The last is under way.
	Generations []*Generation
	// Chains is nil but in MCMC after its warm-up.
	Chains *mcmc.Chains
	// AsStored says that this run had nothing to add.
	AsStored bool

	// unstopped counts the draws of the rounds that had no decision.
	unstopped draw.Counts
	// unpaused counts the traced simulations that finished, until one has reached a pause. It is then −1.
	unpaused int

	store *store.Store
	// planner is nil if the state is only read.
	planner *planner
	// begun counts the rounds that have begun.
	begun int
	// unscaled holds the batches that wait for their distances.
	unscaled []*draw.Batch
	// reweighted, if set, is shown in place of a generation.
	reweighted *Generation
}

// mostFailures bounds those in memory. The store has all.
const mostFailures = 10_000

// Load replays a step from the store.
func Load(from *store.Store, record store.Step) (*State, error) { return load(from, record, nil) }

func load(from *store.Store, record store.Step, planner *planner) (s *State, err error) {
	s = &State{Step: record, store: from, planner: planner}
	if s.Rounds, err = from.Rounds(record.Name); err != nil {
		return nil, err
	}
	s.Generations = []*Generation{s.newGeneration(nil)}
	if err := from.Replay(&record, 0, record.Draws, s.add); err != nil {
		return nil, err
	}
	s.begin()
	return s, nil
}

// begin opens the rounds that the draws so far have reached.
func (s *State) begin() {
	for ; s.begun < len(s.Rounds) && s.Rounds[s.begun].First <= s.Counts.Draws; s.begun++ {
		round, now := &s.Rounds[s.begun], s.current()
		isNew := round.Plan != nil && round.Plan.Number != now.Number
		if isNew {
			s.Generations, s.ESS = append(s.Generations[:now.Number], s.newGeneration(round)), 0
			s.retire()
		}
		if round.Unpooled {
			now.First = round.End
		}
		if round.Starts != nil {
			s.Chains = mcmc.New(round.Starts, round.First, s.Tolerance)
		}
		if s.planner != nil {
			s.planner.begin(round, isNew)
		}
	}
}

// add takes in the next batch. It leaves the batch only the traces that may be needed again.
func (s *State) add(batch *draw.Batch) {
	s.begin()
	s.Counts.Add(batch.Counts)
	s.Draws = s.Counts.Draws
	s.Failures = append(s.Failures, batch.Failures[:min(len(batch.Failures), mostFailures-len(s.Failures))]...)
	if s.begun > 0 && len(s.Rounds[s.begun-1].Rule.Decisions) == 0 {
		s.unstopped.Add(batch.Counts)
	}
	s.notePauses(batch.Traces)
	if s.Unscaled {
		s.unscaled = append(s.unscaled, batch)
		return
	}
	s.weigh(batch)
}

func (s *State) notePauses(traces []draw.Trace) {
	for i := 0; i < len(traces) && s.unpaused >= 0; i++ {
		if slices.ContainsFunc(traces[i].CostAt[1:], func(cost float64) bool { return !math.IsNaN(cost) }) {
			s.unpaused = -1
		} else if !math.IsInf(traces[i].Distance, 1) {
			s.unpaused++
		}
	}
}

// NeverPauses says that the model declares pauses, and that many simulations have reached none.
func (s *State) NeverPauses() bool { return len(s.Layout.Pauses) > 1 && s.unpaused >= 50 }

func (s *State) weigh(batch *draw.Batch) {
	now := s.current()
	if s.Chains != nil {
		s.Chains.Follow(batch)
	}
	if batch.First >= now.First {
		s.tally(now, batch)
	}
	if s.planner != nil {
		s.planner.observe(batch)
	}
	if s.Chains != nil {
		s.measureChains()
	} else if now.Last {
		_, s.ESS = now.tally.Running()
	}
}

// leastSweeps is how long chains must be for their ESS to be estimated.
const leastSweeps = 10

// measureChains brings the ESS up to date, which goes through every state, at sweeps that grow ever rarer.
func (s *State) measureChains() {
	const growth = 25
	sweeps := s.Chains.Iterations / 2
	every := int64(1)
	for every*growth <= sweeps {
		every *= 2
	}
	if s.Chains.SweepEnd(s.Draws-1) == s.Draws && sweeps >= leastSweeps && sweeps%every == 0 {
		s.ESS = s.Chains.Sample(s.Tolerance).ESS()
	}
}

// The values of EndedBy.
const (
	ByDraws     = "draws"
	ByESS       = "ess"
	ByBudget    = "budget"
	Unreachable = "unreachable"
)

// EndedBy names the limit that the step has reached, if any.
func (s *State) EndedBy() string {
	switch size := s.Size; {
	case size.Draws > 0 && s.Draws >= size.Draws:
		return ByDraws
	case size.ESS > 0 && s.ESS >= size.ESS:
		return ByESS
	case size.Budget > 0 && s.WallSeconds >= size.Budget.Seconds():
		return ByBudget
	case s.GaveUp != "":
		return Unreachable
	}
	return ""
}

// planned guesses how many draws the step will make, from nothing that depends
// on timing. It is 0 if there is no telling.
func (s *State) planned() int64 {
	planned := s.Size.Draws
	if s.Size.ESS > 0 && s.ESS > 0 {
		needed := s.Draws + int64(min((s.Size.ESS/s.ESS-1)*float64(s.current().Draws()), 1e15))
		if planned == 0 || needed < planned {
			planned = needed
		}
	}
	return planned
}
