// Package sir is the epidemic model of section 5 of Prangle's "Lazy ABC": a
// chain of infections and recoveries, and then a count of the recovered in a
// sample. It imports pluginapi and never the host.
package sir

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/cpu"
	"github.com/lazyabcd/lazyabcd/plugins/sir/internal/chain"
)

const (
	pauseEarly = iota
	pauseEnded
)

// Nominal seconds, as measured with AVX-512. They are the same for every kernel,
// so that all machines learn the same rule.
const (
	transitionCost = 0.16e-9
	sampleCost     = 40e-9
)

type simulator struct {
	config config
	kernel chain.Kernel
	urn    urn
	paused pausedByID

	// Reused between requests.
	batch  []epidemic
	chains []*chain.Chain
}

// New returns the model.
func New() pluginapi.Simulator { return &simulator{} }

func (s *simulator) Describe(_ context.Context, setup pluginapi.Setup) (description pluginapi.Description, err error) {
	if s.config, err = readConfig(setup); err != nil {
		return description, err
	}
	if s.kernel, err = cpu.Choose(chain.Kernels(), func(k chain.Kernel) string { return k.Name }); err != nil {
		return description, err
	}
	s.urn = newUrn(s.config.Population, s.config.Sample)
	return pluginapi.Description{
		Parameters: []string{"R0"},
		Summaries:  []string{"recovered"},
		Pauses: []pluginapi.Pause{
			pauseEarly: {Name: "early", Statistics: []string{"I"}},
			pauseEnded: {Name: "ended", Statistics: []string{"recovered"}},
		},
		CanSnapshot:     true,
		CountsWork:      true,
		GivesLikelihood: s.config.Likelihood,
		Note:            s.kernel.Name + " kernel",
	}, nil
}

func (s *simulator) Start(_ context.Context, request pluginapi.StartRequest) (*pluginapi.Outcomes, error) {
	s.paused.remove(request.Drop...)
	outcomes := pluginapi.NewOutcomes(len(request.IDs))
	s.batch = s.batch[:0]
	for i, id := range request.IDs {
		r0 := request.Parameters[i]
		if !(r0 >= 0) {
			message := fmt.Sprintf("R0 must be 0 or more, not %g; give its prior min = 0", r0)
			outcomes.Add(pluginapi.Outcome{ID: id, Kind: pluginapi.Failed, Message: message})
			continue
		}
		s.batch = append(s.batch, newEpidemic(id, s.config, r0, request.Seeds[i]))
	}
	s.simulate(request.Orders, outcomes)
	return outcomes, nil
}

func (s *simulator) Snapshot(_ context.Context, ids []uint64) ([][]byte, error) {
	states := make([][]byte, len(ids))
	for i, id := range ids {
		e, err := s.paused.get(id)
		if err != nil {
			return nil, err
		}
		states[i] = e.save()
	}
	return states, nil
}

func (s *simulator) Continue(_ context.Context, request pluginapi.ContinueRequest) (*pluginapi.Outcomes, error) {
	s.paused.remove(request.Drop...)
	s.batch = s.batch[:0]
	for i, id := range request.IDs {
		e, err := s.find(request, i)
		if err != nil {
			return nil, err
		}
		e.id = id
		if len(request.Seeds) > 0 {
			e.seed(request.Seeds[i])
		}
		s.batch = append(s.batch, e)
	}
	outcomes := pluginapi.NewOutcomes(len(request.IDs))
	s.simulate(request.Orders, outcomes)
	return outcomes, nil
}

func (s *simulator) find(request pluginapi.ContinueRequest, i int) (epidemic, error) {
	if len(request.States) > 0 {
		return restore(request.States[request.Origins[i]])
	}
	paused, err := s.paused.get(request.IDs[i])
	if err != nil {
		return epidemic{}, err
	}
	e := *paused
	s.paused.remove(e.id)
	return e, nil
}

// simulate takes the whole batch through each stage together, to keep the lanes full.
func (s *simulator) simulate(orders pluginapi.Orders, outcomes *pluginapi.Outcomes) {
	if wants(orders, pauseEarly) {
		s.advance(int32(s.config.PauseAt))
		s.pause(pauseEarly, orders, outcomes)
	}
	s.advance(math.MaxInt32)
	if wants(orders, pauseEnded) {
		s.pause(pauseEnded, orders, outcomes)
	}
	for i := range s.batch {
		e := &s.batch[i]
		kind, value := s.result(e)
		outcomes.Add(pluginapi.Outcome{ID: e.id, Kind: kind, Cost: e.charge() + sampleCost, Values: []float64{value}})
	}
}

// result takes the sample, or in its place the chance of the observed one, as in the paper's appendix A.
func (s *simulator) result(e *epidemic) (pluginapi.Kind, float64) {
	if s.config.Likelihood {
		return pluginapi.LogLikelihood, s.urn.logChance(s.recovered(e), s.config.observed)
	}
	return pluginapi.Summaries, float64(s.urn.draw(s.recovered(e), e.sampleQuantile))
}

func wants(orders pluginapi.Orders, pause int) bool {
	return orders.ReportPassed || slices.Contains(orders.Halt, pause)
}

func (s *simulator) advance(until int32) {
	s.chains = s.chains[:0]
	for i := range s.batch {
		s.chains = append(s.chains, &s.batch[i].Chain)
	}
	s.kernel.Advance(s.chains, until)
}

// pause reports the epidemics that have reached a pause, and takes those that halt out of the batch.
func (s *simulator) pause(pause int, orders pluginapi.Orders, outcomes *pluginapi.Outcomes) {
	kind := pluginapi.Passed
	if slices.Contains(orders.Halt, pause) {
		kind = pluginapi.Paused
	}
	running := s.batch[:0]
	for i := range s.batch {
		e := &s.batch[i]
		statistic, reached := s.recovered(e), int(e.nextPause) <= pause
		if pause == pauseEarly {
			statistic, reached = int(e.Infectious), reached && e.Infectious > 0
		}
		if reached {
			e.nextPause = uint8(pause + 1)
			outcomes.Add(pluginapi.Outcome{ID: e.id, Kind: kind, Pause: pause, Cost: e.charge(),
				Values: []float64{float64(statistic)}})
		}
		if reached && kind == pluginapi.Paused {
			s.paused.put(e)
		} else {
			running = append(running, *e)
		}
	}
	s.batch = running
}

func (s *simulator) recovered(e *epidemic) int {
	return s.config.Population - int(e.Susceptible) - int(e.Infectious)
}
