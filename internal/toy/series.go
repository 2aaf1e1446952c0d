package toy

import (
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Series returns a model that hands over n parts of some size, each at a cost in nominal seconds. next appends part t,
// counted from 0, to x, which holds the parameters and the earlier parts. It may append hidden values too, the same
// number each time.
func Series(n, size int, cost float64, next func(t int, x []float64, rng *rand.Rand) []float64) *Staged {
	m := &Staged{Emits: true}
	for t := range n {
		run := func(x []float64, rng *rand.Rand) []float64 { return next(t, x, rng) }
		m.Stages = append(m.Stages, Stage{Values: make([]string, size), Cost: cost, Run: run})
	}
	return m
}

// emit is advance for a series, whose marks must fall between its parts.
func (m *Staged) emit(id uint64, s simulation, orders *pluginapi.Orders, outcomes *pluginapi.Outcomes) {
	var series pluginapi.Series
	size := len(m.Stages[0].Values)
	for t := range s.next {
		series.Add(s.x[m.width+t*(len(s.x)-m.width)/s.next:][:size])
	}
	series.Next(&pluginapi.Orders{Marks: orders.Marks}) // skips the marks that have been reported
	for cost := 0.0; ; {
		known := len(s.x)
		m.seedStage(s)
		s.x, s.next, cost = m.Stages[s.next].Run(s.x, m.rng), s.next+1, cost+m.Stages[s.next].Cost
		series.Add(s.x[known:][:size])
		outcome, reached := series.Next(orders)
		if s.next == len(m.Stages) {
			outcome, reached = pluginapi.Outcome{Kind: pluginapi.Summaries}, true
			series.End(&outcome)
		}
		if !reached {
			continue
		}
		outcome.ID, outcome.Cost, cost = id, cost, 0
		if outcomes.Add(outcome); outcome.Kind == pluginapi.Paused {
			m.paused[id] = s
		}
		if outcome.Kind != pluginapi.Passed {
			return
		}
	}
}
