package tune

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
)

// design is some stages, in the order of their pauses, and what they would gain.
type design struct {
	stages []stage
	gain   float64
}

// moments estimates E[W²] and the mean cost of a draw under some stages, as in
// section 4.2.3, with the engine's overhead. chance stands in for each trace's
// acceptance, which is too rare to average.
func (e *experience) moments(stages []stage, chance []float64) (squares, cost float64) {
	start := e.Overhead.Start
	if len(stages) > 0 && stages[len(stages)-1].pause != draw.Start {
		start += e.Overhead.Trip
	}
	halt := e.Overhead.Halt + e.Overhead.Trip
	for i, weight := range e.weights {
		// paid is the model's cost that spent has covered; starting is still owed.
		survival, paid, spent := 1.0, -start, e.Overhead.Draw
		for k := range stages {
			s := &stages[k]
			if math.IsNaN(s.costAt[i]) {
				continue
			}
			if s.pause != draw.Start {
				spent += survival * (s.costAt[i] - paid + halt)
				paid = s.costAt[i]
			}
			survival = stopping.Survive(survival, s.lambda*s.merit[i], e.floor)
		}
		squares += weight * e.ratios[i] * e.ratios[i] * chance[i] / survival
		cost += weight * (spent + survival*(e.traces[i].Cost-paid))
	}
	return squares, cost
}

// gain is the efficiency of some stages over that of plain ABC.
func (e *experience) gain(stages []stage, chance []float64) float64 {
	squares, cost := e.moments(stages, chance)
	plainSquares, plainCost := e.moments(nil, chance)
	return plainSquares * plainCost / (squares * cost)
}

// thrift counts variance for a little more than cost. Efficiency is flat near its
// peak, and of two rules that tie, the one that stops less is safer and gets more
// from the user's draws.
const thrift = 1.05

// optimise moves each λ in turn, in ever smaller steps, while that helps.
func (e *experience) optimise(stages []stage, chance []float64) design {
	stages = slices.Clone(stages)
	loss := func() float64 {
		squares, cost := e.moments(stages, chance)
		return math.Pow(squares, thrift) * cost
	}
	least := loss()
	improve := func(knob *float64, factor float64) bool {
		old := *knob
		*knob *= factor
		if now := loss(); now < least*(1-1e-4) {
			least = now
			return true
		}
		*knob = old
		return false
	}
	for _, factor := range []float64{4, 2, 1.4, 1.15} {
		for k := range stages {
			for _, direction := range []float64{factor, 1 / factor} {
				moves := 0
				for moves < 12 && improve(&stages[k].lambda, direction) {
					moves++
				}
				if moves > 0 {
					break
				}
			}
		}
	}
	return design{stages, e.gain(stages, chance)}
}
