package local

import (
	"context"
	"fmt"
	"sync"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Shared lets several fits use the same processes, and the same simulations: one that runs to its end is made only
// once for a seed and parameters. It leaves ending the processes to their owner.
type Shared struct {
	Processes
	mutex    sync.Mutex
	outcomes map[string][]pluginapi.Outcome
	// size is about the bytes in outcomes, and started counts the simulations that the model was asked for.
	size, started int64
}

// NewShared wraps some processes, with no simulation kept yet.
func NewShared(processes Processes) *Shared {
	return &Shared{Processes: processes, outcomes: map[string][]pluginapi.Outcome{}}
}

const sharedBytes, bytesPerOutcome = 512 << 20, 200

// SharedSimulations returns about how many simulations can be kept, if each has so many summaries.
func SharedSimulations(summaries int) int64 {
	return sharedBytes / 2 / int64(bytesPerOutcome+8*summaries)
}

// Started returns how many simulations the model has begun.
func (s *Shared) Started() int64 { return s.started }

// Used leaves the processes' time to their owner.
func (*Shared) Used() float64 { return 0 }

// Close does nothing.
func (*Shared) Close() float64 { return 0 }

// Simulator implements Processes.
func (s *Shared) Simulator(ctx context.Context, worker int) (pluginapi.Simulator, error) {
	simulator, err := s.Processes.Simulator(ctx, worker)
	return sharing{simulator, s}, err
}

// sharing is a worker's simulator, which answers from the shared simulations where it can.
type sharing struct {
	pluginapi.Simulator
	shared *Shared
}

// Probe implements pluginapi.Prober. It is called only if the model has a pause with parts.
func (m sharing) Probe(ctx context.Context, ids []uint64, subsets [][]int) (*pluginapi.Outcomes, error) {
	return m.Simulator.(pluginapi.Prober).Probe(ctx, ids, subsets)
}

func (m sharing) Start(ctx context.Context, request pluginapi.StartRequest) (*pluginapi.Outcomes, error) {
	answer, rest, keys := pluginapi.NewOutcomes(len(request.IDs)), pluginapi.StartRequest{Orders: request.Orders},
		map[uint64]string{}
	s := m.shared
	s.mutex.Lock()
	for i, id := range request.IDs {
		width := len(request.Parameters) / len(request.IDs)
		parameters := request.Parameters[i*width:][:width]
		key := fmt.Sprint(request.Seeds[i], request.ReportPassed, request.Subset) + core.KeyOf(parameters)
		if known := s.outcomes[key]; known != nil && len(request.Halt) == 0 {
			for _, outcome := range known {
				outcome.ID = id
				answer.Add(outcome)
			}
			continue
		}
		rest.IDs, rest.Seeds, rest.Parameters = append(rest.IDs, id), append(rest.Seeds, request.Seeds[i]),
			append(rest.Parameters, parameters...)
		keys[id] = key
	}
	s.started += int64(len(rest.IDs))
	s.mutex.Unlock()
	if len(rest.IDs)+len(rest.Drop) == 0 {
		return answer, nil
	}
	outcomes, err := m.Simulator.Start(ctx, rest)
	if err != nil {
		return nil, err
	}
	made := map[uint64][]pluginapi.Outcome{}
	for outcome := range outcomes.All() {
		answer.Add(outcome)
		made[outcome.ID] = append(made[outcome.ID], outcome)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for id, own := range made {
		if len(request.Halt) == 0 && s.size < sharedBytes {
			s.outcomes[keys[id]], s.size = own, s.size+int64(len(own)*bytesPerOutcome+8*len(own[len(own)-1].Values))
		}
	}
	return answer, nil
}
