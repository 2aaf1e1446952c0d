package pluginapi

import (
	"context"
	"fmt"
	"slices"

	"github.com/lazyabcd/lazyabcd/pluginapi/internal/meter"
)

// Model is a [Simulator] written as straight code, one simulation at a time.
type Model struct {
	// Parameters, Summaries and Pauses are as in [Description].
	Parameters []string
	Summaries  []string
	Pauses     []Pause
	// CountsWork says that Simulate calls [Simulation.Work]; otherwise its CPU time is measured.
	CountsWork bool
	// GivesDistance says that Simulate returns one number, the distance to the data.
	GivesDistance bool
	// GivesLikelihood says that it returns one number, the log of an unbiased estimate of the likelihood.
	GivesLikelihood bool
	// CanSnapshot says that Simulate calls [Simulation.Keep], so that a promising simulation can be split into copies.
	CanSnapshot bool
	// Config may point to a struct, which is filled as by [Setup.Decode].
	Config any
	// Prepare, if set, runs once, after Config is filled. It may check the
	// setup, load data and change the description.
	Prepare func(Setup, *Description) error
	// Simulate runs one simulation and returns its summaries. An error or a
	// panic fails that simulation only. Paused simulations take turns with
	// running ones, so it must keep its state in local variables.
	Simulate func(*Simulation) ([]float64, error)

	description Description
	parameters  []string
	paused      map[uint64]*Simulation
	idle        []*Simulation

	// What the request in hand has asked for, and its answer so far.
	orders   Orders
	outcomes *Outcomes
	watch    meter.Stopwatch
}

// modelCapacity bounds the memory that paused simulations hold.
const modelCapacity = 4096

// Describe implements [Simulator].
func (m *Model) Describe(_ context.Context, setup Setup) (Description, error) {
	m.description = Description{
		Parameters: m.Parameters, Summaries: m.Summaries, Pauses: m.Pauses,
		CountsWork: m.CountsWork, GivesDistance: m.GivesDistance, GivesLikelihood: m.GivesLikelihood,
		CanSnapshot: m.CanSnapshot, Capacity: modelCapacity,
	}
	config := m.Config
	if config == nil && m.Prepare == nil {
		config = &struct{}{}
	}
	if config != nil {
		if err := setup.Decode(config); err != nil {
			return Description{}, err
		}
	}
	if m.Prepare != nil {
		if err := m.Prepare(setup, &m.description); err != nil {
			return Description{}, err
		}
	}
	m.description.MayEmit = len(m.description.Pauses) == 0
	m.description.Parameters = setup.Expand(m.description.Parameters)
	m.parameters = m.description.Parameters
	if len(m.parameters) == 0 {
		m.parameters = setup.Parameters
	}
	m.paused = map[uint64]*Simulation{}
	return m.description, nil
}

// Start implements [Simulator].
func (m *Model) Start(ctx context.Context, request StartRequest) (*Outcomes, error) {
	width := len(m.parameters)
	return m.answer(ctx, request.Orders, len(request.IDs), func(i int) error {
		simulation := m.vacant()
		simulation.reset(request.IDs[i], request.Seeds[i], request.Parameters[i*width:(i+1)*width])
		if len(m.orders.Halt) == 0 {
			simulation.run() // nothing to switch away from
			m.idle = append(m.idle, simulation)
			return nil
		}
		m.advance(simulation)
		return nil
	})
}

// Snapshot implements [Simulator].
func (m *Model) Snapshot(_ context.Context, ids []uint64) (states [][]byte, err error) {
	states = make([][]byte, len(ids))
	for i, id := range ids {
		simulation, ok := m.paused[id]
		if !ok {
			return nil, fmt.Errorf("simulation %d is not paused", id)
		}
		if states[i], err = simulation.snapshot(); err != nil {
			return nil, err
		}
	}
	return states, nil
}

// Continue implements [Simulator].
func (m *Model) Continue(ctx context.Context, request ContinueRequest) (*Outcomes, error) {
	return m.answer(ctx, request.Orders, len(request.IDs), func(i int) (err error) {
		var simulation *Simulation
		if len(request.States) > 0 {
			simulation = m.vacant()
			simulation.reset(request.IDs[i], 0, nil)
			err = simulation.restore(request.States[request.Origins[i]])
		} else {
			simulation, err = m.unpause(request.IDs[i])
		}
		if err != nil {
			return err
		}
		if len(request.Seeds) > 0 {
			simulation.reseed(request.Seeds[i])
		}
		simulation.afterKeep = simulation.source
		m.advance(simulation)
		return nil
	})
}

// answer drops the simulations that the orders name, and then calls step for each of a request's n simulations.
func (m *Model) answer(ctx context.Context, orders Orders, n int, step func(i int) error) (*Outcomes, error) {
	for _, id := range orders.Drop {
		simulation, err := m.unpause(id)
		if err != nil {
			return nil, err
		}
		simulation.dropped = true
		m.advance(simulation)
	}
	m.orders, m.outcomes = orders, NewOutcomes(n)
	m.watch.Start(len(orders.Halt) == 0 && !orders.ReportPassed)
	for i := range n {
		if (!m.watch.Even() || i%256 == 0) && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err := step(i); err != nil {
			return nil, err
		}
	}
	if !m.description.CountsWork {
		m.watch.ToCPU(m.outcomes.table.Costs)
	}
	return m.outcomes, nil
}

func (m *Model) advance(simulation *Simulation) {
	if simulation.resume() {
		m.paused[simulation.id] = simulation
	} else {
		m.idle = append(m.idle, simulation)
	}
}

func (m *Model) unpause(id uint64) (*Simulation, error) {
	simulation, ok := m.paused[id]
	if !ok {
		return nil, fmt.Errorf("simulation %d is not paused", id)
	}
	delete(m.paused, id)
	return simulation, nil
}

// vacant reuses simulations, since making a coroutine costs more than a trivial model.
func (m *Model) vacant() *Simulation {
	if len(m.idle) == 0 {
		return newSimulation(m)
	}
	simulation := m.idle[len(m.idle)-1]
	m.idle = m.idle[:len(m.idle)-1]
	return simulation
}

func (m *Model) pauseIndex(name string) int {
	return slices.IndexFunc(m.description.Pauses, func(p Pause) bool { return p.Name == name })
}
