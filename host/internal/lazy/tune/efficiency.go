package tune

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

// design is a candidate rule: its stages in the order of their pauses, and its estimated gain.
type design struct {
	stages []stage
	gain   float64
	// chance holds the chance of acceptance of each trace that the gain was estimated with.
	chance []float64
}

// moments estimates E[W²] and the mean cost of a draw under some stages, with the
// engine's overhead. chance stands in for each trace's acceptance L, which is too
// rare to average. With survival A at the end,
//
//	E[W²] = E[u² (L²/A + Σ m² (1/A₋ − 1/A₊))],
//
// where the sum is over the splits, each of which raised survival from A₋ to A₊, and m
// is the chance of acceptance given the whole state there. Without splits, this is
// section 4.2.3.
func (ts *trainingSet) moments(stages []stage, chance []float64) (squares, cost float64) {
	return ts.momentsAndFactors(stages, chance, nil)
}

// momentsAndFactors also fills factors, unless it is nil, with each trace's term of E[W²] over plain ABC's.
func (ts *trainingSet) momentsAndFactors(stages []stage, chance, factors []float64) (squares, cost float64) {
	o := ts.Overhead
	start, halt := o.Start, o.Halt+o.Trip
	if len(stages) > 0 && stages[len(stages)-1].pause != core.Start {
		start += o.Trip
	}
	for i, weight := range ts.weights {
		// shared is the sum over the splits in the formula of moments, divided by the trace's chance.
		// paid is how much of the trace's cost is already in spent. It begins negative, to charge for the start.
		survival, shared, paid, spent := 1.0, 0.0, -start, o.Draw
		for k := range stages {
			s := &stages[k]
			if math.IsNaN(s.costAt[i]) {
				continue
			}
			if s.pause != core.Start {
				spent += survival * (s.costAt[i] - paid + halt)
				paid = s.costAt[i]
			}
			spent += survival * s.seconds
			copies := 1.0
			if s.split.Lambda > 0 {
				copies = float64(s.split.Copies(survival, s.priority[i], s.chance[i]))
			}
			switch {
			case copies > 1:
				// Once multiplied by the trace's chance, this estimates m².
				shared += (s.chance[i] + s.correlation*(1-s.chance[i])) * (1 - 1/copies) / survival
				spent += survival * (halt + (copies-1)*(o.Copy+s.copySeconds))
				survival *= copies
			case s.alpha != nil:
				survival = stopping.Survive(survival, survival*s.alpha[s.cells[i]], ts.floor)
			case s.priority[i] > 0:
				survival = stopping.Survive(survival, s.lambda*s.priority[i], max(ts.floor, s.floor))
			default: // beyond the bound, where the stage's own floor does not apply
				survival = stopping.Survive(survival, s.priority[i], ts.floor)
			}
		}
		if factors != nil {
			factors[i] = 1/survival + shared
		}
		squares += weight * ts.ratios[i] * ts.ratios[i] * chance[i] * (1/survival + shared)
		cost += weight * (spent + survival*(ts.traces[i].Cost-paid))
	}
	return squares, cost
}

// gain is the efficiency of some stages over that of plain ABC.
func (ts *trainingSet) gain(stages []stage, chance []float64) float64 {
	squares, cost := ts.moments(stages, chance)
	plainSquares, plainCost := ts.moments(nil, chance)
	return plainSquares * plainCost / (squares * cost)
}

// sweep returns the gain with every λ scaled by each of stopping.SweepFactors, to show its sensitivity.
func (ts *trainingSet) sweep(d design) (gains []float64) {
	if !slices.ContainsFunc(d.stages, func(s stage) bool { return s.alpha == nil && s.columns != nil }) {
		return nil
	}
	for _, factor := range stopping.SweepFactors {
		stages := slices.Clone(d.stages)
		for k := range stages {
			stages[k].lambda *= factor
		}
		gains = append(gains, ts.gain(stages, d.chance))
	}
	return gains
}

// varianceExponent penalises variance a little more than cost. Efficiency is flat near its peak, and of two rules
// that tie, the one that stops fewer draws is safer and gives a larger ESS per draw.
const varianceExponent = 1.1

// optimise returns a copy of the stages with every tunable optimised.
func (ts *trainingSet) optimise(stages []stage, chance []float64) design {
	stages = slices.Clone(stages)
	var tunables []*float64
	for k := range stages {
		stages[k].alpha = slices.Clone(stages[k].alpha)
		tunables = append(tunables, stages[k].tunables()...)
	}
	ts.search(stages, chance, tunables, 3, 1.6, 1.2)
	return design{stages, ts.gain(stages, chance), chance}
}

// search is coordinate descent: it scales each tunable up or down by each factor while the loss falls.
func (ts *trainingSet) search(stages []stage, chance []float64, tunables []*float64, factors ...float64) {
	loss := func() float64 {
		squares, cost := ts.moments(stages, chance)
		return math.Pow(squares, varianceExponent) * cost
	}
	least := loss()
	lineSearch := func(tunable *float64, factor float64) (moved bool) {
		for range 12 {
			old := *tunable
			*tunable *= factor
			now := loss()
			if !(now < least*(1-1e-4)) {
				*tunable = old
				break
			}
			least, moved = now, true
		}
		return moved
	}
	for _, factor := range factors {
		for _, tunable := range tunables {
			if !lineSearch(tunable, factor) {
				lineSearch(tunable, 1/factor)
			}
		}
	}
}
