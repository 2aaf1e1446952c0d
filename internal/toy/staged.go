// Package toy holds small models with exact answers, for tests and benchmarks.
// The product does not use it. It imports only pluginapi.
package toy

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Stage is a part of a simulation. Each but the last ends in a pause.
type Stage struct {
	Pause  string
	Values []string
	// Cost is in nominal seconds.
	Cost float64
	// Run appends the stage's values to x, which holds the parameters and all
	// earlier values. It may append more, which the host does not see.
	Run func(x []float64, rng *rand.Rand) []float64
}

// Staged is a simulator with Snapshot. Its parameters are the prior's.
type Staged struct {
	Stages   []Stage
	Capacity int
	// Likelihood says that the last stage's one value is a log-likelihood.
	Likelihood bool
	// Emits says that each stage's values are the next part of a series, and that there are no pauses.
	Emits bool

	width  int
	paused map[uint64]simulation
	source rand.PCG
	rng    *rand.Rand
}

type simulation struct {
	next int
	seed uint64
	x    []float64
}

// Describe implements pluginapi.Simulator.
func (m *Staged) Describe(_ context.Context, setup pluginapi.Setup) (pluginapi.Description, error) {
	m.width, m.paused, m.rng = len(setup.Parameters), map[uint64]simulation{}, rand.New(&m.source)
	last := len(m.Stages) - 1
	d := pluginapi.Description{
		Summaries: m.Stages[last].Values, CanSnapshot: true, CountsWork: true, Capacity: m.Capacity,
		GivesLikelihood: m.Likelihood,
	}
	if m.Emits {
		d.Summaries, d.MayEmit, last = nil, true, 0
	}
	for _, stage := range m.Stages[:last] {
		d.Pauses = append(d.Pauses, pluginapi.Pause{Name: stage.Pause, Statistics: stage.Values})
	}
	return d, nil
}

// Start implements pluginapi.Simulator.
func (m *Staged) Start(_ context.Context, r pluginapi.StartRequest) (*pluginapi.Outcomes, error) {
	return m.answer(r.Orders, r.IDs, func(i int) (simulation, bool) {
		return simulation{seed: r.Seeds[i], x: append(make([]float64, 0, m.width+4), r.Parameters[i*m.width:][:m.width]...)},
			true
	})
}

// Snapshot implements pluginapi.Simulator.
func (m *Staged) Snapshot(_ context.Context, ids []uint64) (states [][]byte, err error) {
	for _, id := range ids {
		s, ok := m.paused[id]
		if !ok {
			return nil, fmt.Errorf("simulation %d is not paused", id)
		}
		state := binary.LittleEndian.AppendUint64([]byte{byte(s.next)}, s.seed)
		for _, value := range s.x {
			state = binary.LittleEndian.AppendUint64(state, math.Float64bits(value))
		}
		states = append(states, state)
	}
	return states, nil
}

// Continue implements pluginapi.Simulator.
func (m *Staged) Continue(_ context.Context, r pluginapi.ContinueRequest) (*pluginapi.Outcomes, error) {
	return m.answer(r.Orders, r.IDs, func(i int) (s simulation, ok bool) {
		if len(r.States) == 0 {
			s, ok = m.paused[r.IDs[i]]
			delete(m.paused, r.IDs[i])
		} else {
			state := r.States[r.Origins[i]]
			s, ok = simulation{int(state[0]), binary.LittleEndian.Uint64(state[1:]), make([]float64, 0, m.width+4)}, true
			for bits := range slices.Chunk(state[9:], 8) {
				s.x = append(s.x, math.Float64frombits(binary.LittleEndian.Uint64(bits)))
			}
		}
		if len(r.Seeds) > 0 {
			s.seed = r.Seeds[i]
		}
		return s, ok
	})
}

// answer is strict, so that a test notices a host that breaks the protocol.
func (m *Staged) answer(orders pluginapi.Orders, ids []uint64,
	find func(i int) (simulation, bool)) (*pluginapi.Outcomes, error) {
	for _, id := range orders.Drop {
		if _, ok := m.paused[id]; !ok {
			return nil, fmt.Errorf("simulation %d cannot be dropped, as it is not paused", id)
		}
		delete(m.paused, id)
	}
	outcomes := pluginapi.NewOutcomes(len(ids))
	for i, id := range ids {
		s, found := find(i)
		if _, taken := m.paused[id]; taken || !found {
			return nil, fmt.Errorf("simulation %d is unknown, or its id is taken", id)
		}
		if m.Emits {
			m.emit(id, s, &orders, outcomes)
		} else {
			m.advance(id, s, orders, outcomes)
		}
		if m.Capacity > 0 && len(m.paused) > m.Capacity {
			return nil, fmt.Errorf("more than %d simulations are paused", m.Capacity)
		}
	}
	return outcomes, nil
}

// seedStage gives a simulation's next stage a stream of its own, so that a snapshot needs only the seed.
func (m *Staged) seedStage(s simulation) {
	m.source.Seed(s.seed*0x9e3779b97f4a7c15, s.seed+uint64(s.next)*0xbf58476d1ce4e5b9)
}

// advance takes a simulation to its next halt or to its end.
func (m *Staged) advance(id uint64, s simulation, orders pluginapi.Orders, outcomes *pluginapi.Outcomes) {
	for cost := 0.0; ; {
		at, known := s.next, len(s.x)
		stage := &m.Stages[at]
		m.seedStage(s)
		s.x, s.next, cost = stage.Run(s.x, m.rng), at+1, cost+stage.Cost
		outcome := pluginapi.Outcome{ID: id, Pause: at, Cost: cost, Values: s.x[known:][:len(stage.Values)]}
		switch {
		case s.next == len(m.Stages) && m.Likelihood:
			outcome.Kind, outcome.Pause = pluginapi.LogLikelihood, 0
		case s.next == len(m.Stages):
			outcome.Kind, outcome.Pause = pluginapi.Summaries, 0
		case slices.Contains(orders.Halt, at):
			outcome.Kind, m.paused[id] = pluginapi.Paused, s
		case orders.ReportPassed:
			outcome.Kind, cost = pluginapi.Passed, 0
		default:
			continue
		}
		if outcomes.Add(outcome); outcome.Kind != pluginapi.Passed {
			return
		}
	}
}
