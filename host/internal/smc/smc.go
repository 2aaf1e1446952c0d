// Package smc plans sequential Monte Carlo: the same rounds as in importance sampling,
// with a falling tolerance and a new proposal for each. A generation is the rounds that
// share a tolerance and make one sample. It returns plain values and does no I/O.
package smc

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/cloud"
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/prior"
)

// Plan is what a round has in SMC, beside its rule.
type Plan struct {
	Generation
	// Aim is the tolerance that the proposal and the rule were fitted for.
	Aim float64 `json:"aim"`
	// Cloud is nil for the step's own proposal.
	Cloud *cloud.Cloud `json:"cloud,omitempty"`
}

// Generation is the part of a plan that its rounds share.
type Generation struct {
	// Number counts from 1.
	Number    int                 `json:"generation"`
	Tolerance posterior.Tolerance `json:"tolerance"`
	// It is whole at the end of a round that leaves it with this ESS. The Last goes on until the step ends.
	ESS  float64 `json:"ess,omitempty"`
	Last bool    `json:"last,omitempty"`
}

// Goal is where the tolerances are to lead.
type Goal struct {
	Target posterior.Tolerance
	// Listed are the user's tolerances before the target, or nil to choose them.
	Listed []float64
	// Open says that there is no target: each generation must be fit to be the last, with at least ESS.
	Open bool
	// Otherwise ESS, if set, ends the generation at the target, so that something else can follow.
	ESS float64
}

// Schedule plans the rounds of one step.
type Schedule struct {
	Goal
	prior   *prior.Prior
	logMass float64
	// hits is how many a proposal and a rule are fitted to.
	hits float64
	population
}

// The simulations needed for an ESS change by under a tenth with any of these, on two moons and on an outbreak.
const (
	// cut is the factor by which a generation narrows what is accepted. Each costs in proportion to it and gains its log.
	cut = 2.5
	// The last generation begins when this share of the hits are within its tolerance.
	nearlyThere = 1.0 / 6
	// The pilot has this many times the hits, and no fit takes more.
	mostHits = 4
	// mostGrowth bounds a generation's first round, in draws of the generation before.
	mostGrowth = 8
)

// New returns a schedule that has seen no draws. logMass is as for a cloud.
func New(goal Goal, p *prior.Prior, logMass float64) *Schedule {
	s := &Schedule{Goal: goal, prior: p, logMass: logMass, hits: float64(120 + 30*cloud.Dimensions(p))}
	if s.Open {
		s.ESS = max(s.ESS, 2*s.hits)
	}
	return s
}

// Begin is to be called as each round does.
func (s *Schedule) Begin(plan *Plan) { s.begin(s.Target.At(plan.Aim)) }

// Observe takes in the round's next batch.
func (s *Schedule) Observe(batch *draw.Batch) { s.add(batch) }

// First plans the pilot, and returns how many draws it should have.
func (s *Schedule) First() (Plan, int64) {
	plan := Plan{Generation: Generation{Number: 1, Tolerance: s.Target}, Aim: math.MaxFloat64}
	switch {
	case s.Listed != nil:
		plan.Generation = s.listed(1)
	case s.Open:
		plan.Tolerance.Accept = int(s.ESS)
		return plan, int64(2 * s.ESS)
	case s.Target.Kernel != posterior.Likelihood:
		plan.Tolerance.Accept = int(2 * s.hits)
	}
	return plan, int64(mostHits * s.hits)
}

func (s *Schedule) listed(number int) Generation {
	if number > len(s.Listed) {
		return s.final(number)
	}
	return Generation{Number: number, Tolerance: s.Target.At(s.Listed[number-1]), ESS: s.hits}
}

func (s *Schedule) final(number int) Generation {
	return Generation{Number: number, Tolerance: s.Target, ESS: s.ESS, Last: s.ESS == 0 || s.Open}
}

// Whole says whether a generation has all that it needs, if its round has ended.
func (g Generation) Whole(ess float64) bool {
	return !g.Last && ess >= g.ESS && (g.Number == 1 || ess >= LeastESS)
}

// LeastESS is the least at which a generation is of use as a result.
const LeastESS = 30

// Next plans the round after last, whose generation has so many draws and such an ESS.
func (s *Schedule) Next(last *Plan, draws int64, ess float64) (Plan, int64) {
	distances := s.distances()
	aim := s.Target.Widened(distances, nil, s.hits)
	aim.Epsilon = min(aim.Epsilon, last.Aim)
	plan := Plan{Generation: last.Generation, Aim: aim.Epsilon, Cloud: last.Cloud}
	if len(distances) < int(s.hits) { // most simulations failed, or were stopped
		plan.Aim = last.Aim
		return plan, 2 * draws
	}
	if last.Whole(ess) {
		plan.Generation = s.following(last, aim, distances)
	}
	// A round is fitted for its own tolerance, as soon as there are hits enough.
	aim.Epsilon = min(max(aim.Epsilon, plan.Tolerance.Epsilon), last.Aim)
	plan.Aim = aim.Epsilon
	// In many dimensions a somewhat wider posterior is hardly wider in each, and its further points are worth more.
	wider := aim.Widened(distances, nil, s.hits*min(max(float64(cloud.Dimensions(s.prior))/2, 1), mostHits))
	if points, weights := s.posterior(wider); len(points) > 0 {
		if fitted := cloud.Fit(s.prior, points, weights); fitted != nil {
			plan.Cloud = fitted
		}
	}
	if plan.Number == last.Number {
		return plan, s.more(plan, draws, ess)
	}
	return plan, s.opening(plan, draws)
}

func (s *Schedule) following(last *Plan, aim posterior.Tolerance, distances []float64) Generation {
	next := Generation{Number: last.Number + 1, Tolerance: aim}
	switch {
	case s.Listed != nil:
		return s.listed(next.Number)
	case s.Open:
		next.Tolerance, next.ESS = s.Target.Widened(distances, nil, s.ESS/2), s.ESS
		if next.Tolerance.Epsilon == 0 {
			return s.final(next.Number)
		}
	case s.Target.Hits(distances, nil) >= nearlyThere*s.hits:
		// Another generation would be thrown away, where the rounds of the last are all kept.
		return s.final(next.Number)
	}
	if last.Tolerance.Accept == 0 && last.Number > 1 && next.Tolerance.Epsilon >= last.Tolerance.Epsilon {
		return last.Generation // distances tie, and only more draws can show what lies below
	}
	return next
}

// opening returns the size of a generation's first round: enough for the next cut, or for the generation.
func (s *Schedule) opening(plan Plan, before int64) int64 {
	var proposal *cloud.Proposal
	if plan.Cloud != nil {
		proposal = plan.Cloud.Bind(s.prior, s.logMass)
	}
	// The rate flatters a proposal that was fitted to the same draws, and a tighter tolerance is seldom much easier.
	draws := max((cut-1)*s.hits/min(s.rate(s.Target.At(plan.Aim), proposal), 1), 0.7*float64(before))
	if plan.ESS > 0 {
		draws = min(draws, 1.3*plan.ESS/min(s.rate(plan.Tolerance, proposal), 1))
	}
	return int64(max(min(draws, mostGrowth*float64(before)), s.hits))
}

// more returns the size of a later round: it doubles the generation, unless less will make it whole.
func (s *Schedule) more(plan Plan, draws int64, ess float64) int64 {
	factor := 1.0
	if !plan.Last && ess < plan.ESS {
		factor = min(factor, 1.15*plan.ESS/ess-1)
	}
	return int64(max(factor*float64(draws), s.hits))
}
