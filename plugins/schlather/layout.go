package schlather

import (
	"context"
	"fmt"
	"strconv"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/triples"
)

// layout is an order of work. It has a stage for each pause, and one more.
type layout interface {
	pauses() []pluginapi.Pause
	// stage does one, and appends its statistics, if it has any. subset is as in pluginapi.Orders.
	stage(s *simulation, stage int, subset []int, statistics []float64) []float64
}

// bySites finishes the sites one at a time. In compiled code most of the cost is
// in the data, so a pause must come within them to gain anything.
type bySites struct{ stops []int }

func newBySites(sites int) (l bySites) {
	for _, n := range []int{3, 5, 8, 12, 16, 24, 32, 48, 64, 96, 128} {
		if 5*n <= 4*sites {
			l.stops = append(l.stops, n)
		}
	}
	return l
}

func (l bySites) pauses() (pauses []pluginapi.Pause) {
	for _, n := range l.stops {
		pauses = append(pauses, pluginapi.Pause{Name: "sites" + strconv.Itoa(n),
			Statistics: []string{"distance", "difference"}})
	}
	return pauses
}

func (l bySites) stage(s *simulation, stage int, _ []int, statistics []float64) []float64 {
	if stage == len(l.stops) {
		s.extend(len(s.sites))
		return statistics
	}
	s.extend(l.stops[stage])
	distance, difference := s.totals.Compare(s.observedBy[l.stops[stage]])
	return append(statistics, distance, difference)
}

// asInPaper is algorithm 4, with the decisions of section 6.2.
type asInPaper struct{ *study }

const (
	pauseFactorised = iota
	pauseSubset
	defaultSubset = 8
)

func (l asInPaper) pauses() []pluginapi.Pause {
	factorised := pluginapi.Pause{Name: "factorised", Statistics: []string{"ok"}}
	if l.plan == nil {
		return []pluginapi.Pause{factorised}
	}
	subset := pluginapi.Pause{Name: "subset", Statistics: []string{"dhat"}}
	for _, s := range l.sites {
		subset.Parts = append(subset.Parts, s.name)
	}
	return []pluginapi.Pause{factorised, subset}
}

func (l asInPaper) stage(s *simulation, stage int, subset []int, statistics []float64) []float64 {
	switch stage {
	case pauseFactorised:
		s.factorise()
		if s.bands {
			return append(statistics, 0)
		}
		return append(statistics, 1)
	case pauseSubset:
		s.simulateAll()
		if l.plan == nil {
			return statistics
		}
		if len(subset) == 0 {
			subset = l.all[:min(defaultSubset, len(l.all))]
		}
		s.measure(subset)
		s.inSubset = triples.Count(len(subset))
		s.work.triples += s.inSubset
		dhat, _ := s.totals.Compare(l.observed)
		return append(statistics, dhat)
	default:
		// The subset's triples are measured again, which costs less than keeping them apart.
		s.measure(l.all)
		s.work.triples += triples.Count(len(l.all)) - s.inSubset
		s.work.ends++
		return statistics
	}
}

// Probe implements pluginapi.Prober, for the pause subset.
func (m *simulator) Probe(_ context.Context, ids []uint64, subsets [][]int) (*pluginapi.Outcomes, error) {
	readings := pluginapi.NewOutcomes(len(ids) * len(subsets))
	for _, id := range ids {
		s := m.paused[id]
		if s == nil || m.Layout != "paper" || len(s.Seeds) != pauseSubset+1 {
			return nil, fmt.Errorf("simulation %d is not paused at subset", id)
		}
		s.measure(m.all)
		for _, subset := range subsets {
			s.totals = m.plan.Reset(s.totals)
			for n := range subset {
				m.plan.Add(s.totals, m.minima, subset[:n+1])
			}
			dhat, _ := s.totals.Compare(m.observed)
			cost := m.seconds(work{triples: triples.Count(len(subset)) - s.inSubset}, false)
			readings.Add(pluginapi.Outcome{ID: id, Kind: pluginapi.Passed, Pause: pauseSubset, Cost: cost,
				Values: []float64{dhat}})
		}
	}
	return readings, nil
}
