// Package schlather is the spatial extremes model of section 6 of Prangle's "Lazy
// ABC": Schlather's max-stable process with the Whittle-Matérn correlation. It
// imports pluginapi and never the host.
package schlather

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/matern"
	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/process"
)

type simulator struct {
	*study
	layout     layout
	lastStage  int
	paused     map[uint64]*simulation
	free       []*simulation
	statistics []float64
	// sharedStorms serve all simulations of the paper's layout, which never pauses within them.
	sharedStorms process.Storms
}

// New returns the model.
func New() pluginapi.Simulator { return &simulator{paused: map[uint64]*simulation{}} }

// pausedBytes is about how much memory paused simulations may hold.
const pausedBytes = 32 << 20

func (m *simulator) Describe(_ context.Context, setup pluginapi.Setup) (d pluginapi.Description, err error) {
	if m.study, err = newStudy(setup); err != nil {
		return d, err
	}
	d = pluginapi.Description{Parameters: []string{"range", "smooth"}, CanSnapshot: true, CountsWork: true}
	d.Note = fmt.Sprintf("%d sites, %s kernel", len(m.sites), m.kernel.Name)
	data := 4 * len(m.sites) * m.length
	switch {
	case m.Layout == "paper":
		m.layout, d.Capacity = asInPaper{m.study}, max(pausedBytes/data, 1)
	case m.plan == nil:
		m.layout = bySites{}
	default:
		m.layout, d.Capacity = newBySites(len(m.sites)), max(pausedBytes/(25*data), 1) // a year has about 25 storms
	}
	d.Pauses = m.layout.pauses()
	m.lastStage = len(d.Pauses)
	if m.plan == nil {
		for _, s := range m.sites {
			d.Summaries = append(d.Summaries, s.name)
		}
		return d, nil
	}
	for cluster := range m.plan.Clusters {
		d.Summaries = append(d.Summaries, "cluster"+strconv.Itoa(cluster+1))
	}
	if setup.ObservedFile != "" {
		d.Observed = m.observed
		gaps := len(slices.Concat(m.missing...)) - len(m.sites)*(m.length-m.Years)
		d.Note += fmt.Sprintf("; %d years, with %d values missing", m.Years, gaps)
	}
	if m.plan.Clusters < m.Clusters {
		d.Note += fmt.Sprintf("; the triples have only %d shapes, so there are as many clusters", m.plan.Clusters)
	}
	return d, nil
}

func (m *simulator) Start(ctx context.Context, request pluginapi.StartRequest) (*pluginapi.Outcomes, error) {
	m.drop(request.Drop)
	outcomes := pluginapi.NewOutcomes(len(request.IDs))
	for i, id := range request.IDs {
		scale, smooth := request.Parameters[2*i], request.Parameters[2*i+1]
		if !(scale >= 0 && smooth >= 0 && smooth <= matern.MaxSmooth) {
			message := fmt.Sprintf("range must be 0 or more and smooth from 0 to %d; give their priors a min and a max",
				matern.MaxSmooth)
			outcomes.Add(pluginapi.Outcome{ID: id, Kind: pluginapi.Failed, Message: message})
			continue
		}
		s := m.acquire()
		s.reset(max(scale, 1e-300), max(smooth, 1e-300)) // at 0, sites share no more than their storms
		m.advance(id, s, nonZero(request.Seeds[i]), request.Orders, outcomes)
	}
	return outcomes, ctx.Err()
}

// nonZero keeps a seed from being 0, which stands for no new seed.
func nonZero(seed uint64) uint64 { return max(seed, 1) }

func (m *simulator) Snapshot(_ context.Context, ids []uint64) (states [][]byte, err error) {
	states = make([][]byte, len(ids))
	for i := 0; i < len(ids) && err == nil; i++ {
		s := m.paused[ids[i]]
		if s == nil {
			return nil, fmt.Errorf("simulation %d is not paused", ids[i])
		}
		states[i], err = json.Marshal(s.history)
	}
	return states, err
}

func (m *simulator) Continue(ctx context.Context, request pluginapi.ContinueRequest) (*pluginapi.Outcomes, error) {
	m.drop(request.Drop)
	outcomes, original := pluginapi.NewOutcomes(len(request.IDs)), m.acquire()
	defer m.release(original)
	for i, id := range request.IDs {
		s := m.paused[id]
		delete(m.paused, id)
		if len(request.States) > 0 {
			// Copies of one state come in a row, so it is made again only once.
			if i == 0 || request.Origins[i] != request.Origins[i-1] {
				if err := m.replay(original, request.States[request.Origins[i]]); err != nil {
					return nil, err
				}
			}
			s = m.acquire()
			s.copyFrom(original)
			s.work, original.work = original.work, work{}
		} else if s == nil {
			return nil, fmt.Errorf("simulation %d is not paused", id)
		}
		var seed uint64
		if len(request.Seeds) > 0 {
			seed = nonZero(request.Seeds[i])
		}
		m.advance(id, s, seed, request.Orders, outcomes)
	}
	return outcomes, ctx.Err()
}

func (m *simulator) replay(s *simulation, state []byte) error {
	var h history
	if err := json.Unmarshal(state, &h); err != nil || len(h.Seeds) > m.lastStage {
		return fmt.Errorf("%q is not a state of this model", state)
	}
	s.reset(h.Range, h.Smooth)
	for _, seed := range h.Seeds {
		m.layout.stage(s, s.beginStage(seed), nil, m.statistics[:0])
	}
	return nil
}

// advance takes a simulation to its next halt or its end, with a new seed unless that is 0.
func (m *simulator) advance(id uint64, s *simulation, seed uint64, orders pluginapi.Orders,
	outcomes *pluginapi.Outcomes) {
	for ; ; seed = 0 {
		stage := s.beginStage(seed)
		m.statistics = m.layout.stage(s, stage, orders.Subset, m.statistics[:0])
		outcome := pluginapi.Outcome{ID: id, Kind: pluginapi.Passed, Pause: stage}
		switch {
		case stage == m.lastStage:
			outcome.Kind, outcome.Pause, m.statistics = pluginapi.Summaries, 0, s.summaries(m.statistics)
			m.release(s)
		case slices.Contains(orders.Halt, stage):
			outcome.Kind, m.paused[id] = pluginapi.Paused, s
		case !orders.ReportPassed:
			continue
		}
		outcome.Values, outcome.Cost, s.work = m.statistics, m.seconds(s.work, s.bands), work{}
		outcomes.Add(outcome)
		if outcome.Kind != pluginapi.Passed {
			return
		}
	}
}

// summaries appends the clusters' means or, to make a data set, one year's maxima.
func (s *simulation) summaries(values []float64) []float64 {
	if s.plan != nil {
		return s.totals.Means(values)
	}
	for row := range slices.Chunk(s.z, s.length) {
		// The shortest decimal of the float32, which reads better than all its digits.
		maximum, _ := strconv.ParseFloat(strconv.FormatFloat(float64(row[0]), 'g', -1, 32), 64)
		values = append(values, maximum)
	}
	return values
}

func (m *simulator) drop(ids []uint64) {
	for _, id := range ids {
		if s := m.paused[id]; s != nil {
			delete(m.paused, id)
			m.release(s)
		}
	}
}

func (m *simulator) release(s *simulation) { m.free = append(m.free, s) }

// acquire returns a simulation to fill in. It reuses the one released last, whose memory is likely still in the cache.
func (m *simulator) acquire() *simulation {
	if n := len(m.free) - 1; n >= 0 {
		s := m.free[n]
		m.free = m.free[:n]
		return s
	}
	s := &simulation{study: m.study, storms: &m.sharedStorms}
	if m.Layout != "paper" {
		s.storms = &process.Storms{}
	}
	return s
}
