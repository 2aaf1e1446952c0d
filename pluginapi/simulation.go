package pluginapi

import (
	"bytes"
	"fmt"
	"iter"
	"math/bits"
	"math/rand/v2"
	"runtime/debug"
	"slices"
)

// Simulation is one run of a [Model].
type Simulation struct {
	// Parameters are in the order of the model's.
	Parameters []float64
	// Rand is seeded for this simulation. Take all random numbers from it.
	Rand *rand.Rand

	model     *Model
	id        uint64
	source    rand.PCG
	nextPause int
	work      float64
	dropped   bool
	series    Series
	// kept has the variables that were passed to Keep.
	kept []any
	// In a copy that has yet to call Keep, saved has the values for them, and afterKeep the generator to go on with.
	saved     *bytes.Reader
	afterKeep rand.PCG

	// next and yield switch to and from the coroutine in which the simulation runs if it may halt.
	next  func() (paused, alive bool)
	yield func(paused bool) bool
}

// unwind is the panic that ends a simulation from inside one of its methods.
// It carries the failure, or nothing if the host dropped the simulation.
type unwind string

// Parameter returns the value of the named parameter.
func (s *Simulation) Parameter(name string) float64 {
	i := slices.Index(s.model.parameters, name)
	if i < 0 {
		panic(unwind(fmt.Sprintf("the model has no parameter %q, only %q", name, s.model.parameters)))
	}
	return s.Parameters[i]
}

// Work adds to the simulation's cost, in nominal seconds. See [Model.CountsWork].
func (s *Simulation) Work(seconds float64) { s.work += seconds }

// Pause lets the host stop the simulation, given the statistics so far. If it
// does, Pause does not return, though deferred calls run.
func (s *Simulation) Pause(name string, statistics ...float64) {
	m := s.model
	pause := m.pauseIndex(name)
	switch {
	case pause < 0:
		panic(unwind(fmt.Sprintf("the pause %q is not among the model's Pauses", name)))
	case pause < s.nextPause:
		panic(unwind(fmt.Sprintf(
			"the pause %q came twice or out of order; give each pause its own name, in the order of Pauses", name)))
	}
	s.nextPause = pause + 1
	switch {
	case slices.Contains(m.orders.Halt, pause):
		s.reach(Outcome{Kind: Paused, Pause: pause, Values: statistics})
	case m.orders.ReportPassed:
		s.reach(Outcome{Kind: Passed, Pause: pause, Values: statistics})
	}
}

// Emit hands over the next summaries. Simulate then returns only those that are left, or nil.
// In a model without Pauses, the host may stop the simulation here, as in [Simulation.Pause].
func (s *Simulation) Emit(summaries ...float64) {
	s.series.Add(summaries)
	for {
		outcome, reached := s.series.Next(&s.model.orders)
		if !reached {
			return
		}
		s.reach(outcome)
	}
}

// reach reports a pause, and waits there if the simulation is to halt.
func (s *Simulation) reach(outcome Outcome) {
	if s.report(&outcome); outcome.Kind != Paused {
		return
	}
	if s.yield(true); s.dropped {
		panic(unwind(""))
	}
}

func newSimulation(m *Model) *Simulation {
	s := &Simulation{model: m}
	s.Rand = rand.New(&s.source)
	return s
}

func (s *Simulation) reset(id, seed uint64, parameters []float64) {
	s.id, s.nextPause, s.work, s.dropped, s.kept, s.saved = id, 0, 0, false, nil, nil
	s.series.values, s.series.partSize, s.series.reached = s.series.values[:0], 0, 0
	s.Parameters = append(s.Parameters[:0], parameters...)
	s.reseed(seed)
}

func (s *Simulation) reseed(seed uint64) {
	s.source.Seed(bits.Mul64(seed, 0x9e3779b97f4a7c15))
}

// resume runs the simulation in its coroutine and says whether it is now paused.
func (s *Simulation) resume() bool {
	if s.next == nil {
		s.next, _ = iter.Pull(func(yield func(bool) bool) {
			s.yield = yield
			for {
				s.run()
				yield(false)
			}
		})
	}
	paused, _ := s.next()
	return paused
}

func (s *Simulation) run() {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case unwind:
			s.report(&Outcome{Kind: Failed, Message: string(cause)})
		default:
			s.report(&Outcome{Kind: Failed, Message: fmt.Sprintf("panic: %v\n%s", cause, debug.Stack())})
		}
	}()
	summaries, err := s.model.Simulate(s)
	if err != nil {
		s.report(&Outcome{Kind: Failed, Message: err.Error()})
		return
	}
	kind := Summaries
	if s.model.description.GivesDistance {
		kind = Distance
	} else if s.model.description.GivesLikelihood {
		kind = LogLikelihood
	}
	outcome := Outcome{Kind: kind, Values: summaries}
	s.series.End(&outcome)
	s.report(&outcome)
}

func (s *Simulation) report(outcome *Outcome) {
	if s.dropped {
		return
	}
	outcome.ID = s.id
	if s.model.description.CountsWork {
		outcome.Cost, s.work = s.work, 0
	} else {
		outcome.Cost = s.model.watch.Lap()
	}
	s.model.outcomes.add(outcome)
}
