package relevance

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

// stage is the part of a simulation from one possible decision to the next.
type stage struct {
	pause string
	// factors counts the summaries that the stage makes. costToGo is its mean cost with that of the later stages.
	factors, costToGo float64
	// relevances and logPriorities have a value for each simulation. logPriorities is nil if nothing can be decided
	// here.
	relevances, logPriorities []float64
	predictor                 *regress.Predictor
	inputs                    []string
	// The survival to aim at is lambda times the priority. If lambda is 0, there is no decision.
	lambda float64
}

// plan is a candidate rule, with the weights of the simulations on which it is tried.
type plan struct {
	stages  []stage
	weights []float64
	// weighted says that the fit will need the weights 1/survival.
	weighted   bool
	floor      float64
	mostCopies int
	// gain is the loss without a rule over the loss with this one. perDraw is the cost with it over the cost without.
	gain, perDraw float64
}

// loss returns the cost of a draw times the sum of the factors' variances, and that cost. A factor's variance is taken
// to be one over the number of relevant simulations that it gets or, under weights, one over their effective number.
func (p *plan) loss() (loss, cost float64) {
	var variance float64
	survivals := make([]float64, len(p.weights))
	for a, st := range p.stages {
		var flow, sum, spread float64
		for i, w := range p.weights {
			if a == 0 {
				survivals[i] = 1
			} else if st.lambda > 0 {
				survivals[i] = stopping.SurviveOrSplit(survivals[i], st.lambda*math.Exp(st.logPriorities[i]), p.floor, p.mostCopies)
			}
			if r := st.relevances[i]; p.weighted {
				sum, spread = sum+w*r, spread+w*r*r/survivals[i]
			} else {
				sum, spread = sum+w*r*survivals[i], sum+w*r*survivals[i]
			}
			flow += w * survivals[i]
		}
		cost += flow * st.costToGo
		if a+1 < len(p.stages) {
			cost -= flow * p.stages[a+1].costToGo
		}
		variance += st.factors * spread / sum / sum
	}
	return cost * variance, cost
}

// optimise sets one lambda at a time to the best of a few values, and then the gain.
func (p *plan) optimise() {
	// worthwhile is the least fall in the loss for which a lambda is changed.
	const sweeps, worthwhile = 3, 0.99
	plain, plainCost := p.loss()
	best, bestCost := plain, plainCost
	for range sweeps {
		for a := range p.stages {
			st := &p.stages[a]
			if st.logPriorities == nil {
				continue
			}
			for _, lambda := range []float64{0, mostLambda, 3, 2, 1.4, 1} {
				before := st.lambda
				st.lambda = lambda
				if loss, cost := p.loss(); loss < worthwhile*best {
					best, bestCost = loss, cost
				} else {
					st.lambda = before
				}
			}
		}
	}
	p.gain, p.perDraw = plain/best, bestCost/plainCost
}

func (p *plan) decisions() (all []stopping.Decision) {
	for _, st := range p.stages {
		if st.lambda == 0 {
			continue
		}
		d := stopping.Decision{
			Pause: st.pause, Inputs: st.inputs, Mainly: st.inputs[:min(len(st.inputs), 3)], LogSurvival: st.predictor,
			Lambda: st.lambda,
		}
		if p.mostCopies > 1 {
			d.Split = &stopping.Split{MostCopies: p.mostCopies}
		}
		all = append(all, d)
	}
	return all
}
