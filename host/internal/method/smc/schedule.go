package smc

import (
	"cmp"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/method"
	"github.com/lazyabcd/lazyabcd/host/internal/method/abc"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// schedule chooses the tolerances, the proposals and the sizes of the rounds.
type schedule struct {
	history
	prior *prior.Prior
	// logMass is the log of the share of the marginals that the prior's constraints allow.
	logMass float64
	// target, listed and open are the step's Tolerance, Listed and Open.
	target core.Tolerance
	listed []float64
	open   bool
	// ess completes the generation at the target or, in an open step, every generation. It may be 0.
	ess float64
	// hits is how many acceptances a proposal and a rule are fitted to.
	hits float64
}

// The simulations needed for an ESS change by under a tenth with any of these, on two moons and on an outbreak.
const (
	// narrowing is the factor by which a generation narrows what is accepted. A generation's cost is in proportion to
	// this factor, and its progress to the factor's log.
	narrowing = 2.5
	// The last generation begins when this share of the hits are within its tolerance.
	nearlyThere = 1.0 / 6
	// The pilot has hitsFactor times as many draws as schedule.hits, and no proposal is fitted to more hits than that.
	hitsFactor = 4
	// mostGrowth bounds a generation's first round, in draws of the generation before.
	mostGrowth = 8
)

func newSchedule(setup method.Setup, logMass, ess float64) *schedule {
	s := &schedule{
		prior: setup.Prior, logMass: logMass, target: setup.Tolerance, listed: setup.Listed, open: setup.Open,
		ess: ess, hits: hitsFor(setup.Prior),
	}
	if s.open { // any generation may turn out to be the last
		s.ess = max(setup.Size.ESS, 2*s.hits)
	}
	return s
}

// hitsFor returns how many acceptances it takes to fit a proposal and a rule.
func hitsFor(p *prior.Prior) float64 { return float64(120 + 30*mixture.Dimensions(p)) }

// FewestDraws returns about how many draws a step needs before its second generation is of use.
func FewestDraws(p *prior.Prior) int64 { return int64((hitsFactor + 2) * hitsFor(p)) }

// first plans the pilot, but for its rule.
func (s *schedule) first() lazy.Round {
	round, draws := lazy.Round{Generation: 1, Tolerance: s.target}, hitsFactor*s.hits
	switch {
	case s.listed != nil:
		round = s.fromList(1)
	case s.open:
		round.Tolerance.Accept, draws = int(s.ess), 2*s.ess
	case s.target.Kernel != core.Likelihood:
		round.Tolerance.Accept = int(2 * s.hits)
	}
	round.End, round.FittedFor = int64(draws), math.MaxFloat64
	return round
}

// fromList returns a generation at one of the tolerances that the user has listed, or after those the final one.
func (s *schedule) fromList(generation int) lazy.Round {
	if generation > len(s.listed) {
		return s.final(generation)
	}
	return lazy.Round{Generation: generation, Tolerance: s.target.At(s.listed[generation-1]), TargetESS: s.hits}
}

// final returns the generation at the step's own tolerance.
func (s *schedule) final(generation int) lazy.Round {
	return lazy.Round{Generation: generation, Tolerance: s.target, TargetESS: s.ess, Last: s.ess == 0 || s.open}
}

// complete says whether a round that ends with some ESS leaves its generation with all that it needs.
func complete(round lazy.Round, ess float64) bool {
	return !round.Last && ess >= round.TargetESS && (round.Generation == 1 || ess >= abc.LeastESS)
}

// next returns the round after last and its size, given the draws and the ESS of last's generation.
func (s *schedule) next(last lazy.Round, draws int64, ess float64) (lazy.Round, int64) {
	round, distances := last, s.distances()
	if len(distances) < int(s.hits) { // most simulations failed, or were stopped
		return round, 2 * draws
	}
	reachable := s.widened(s.target, distances, s.hits)
	reachable.Epsilon = min(reachable.Epsilon, last.FittedFor)
	if complete(last, ess) {
		round = s.following(last, reachable, distances)
		round.Scale = last.Scale
	}
	// A round is fitted for its own tolerance, as soon as there are hits enough.
	round.FittedFor, round.Proposal = min(max(reachable.Epsilon, round.Tolerance.Epsilon), last.FittedFor), last.Proposal
	// In many dimensions a somewhat wider posterior is hardly wider in each, and its further points are worth more.
	hits := s.hits * min(max(float64(mixture.Dimensions(s.prior))/2, 1), hitsFactor)
	if points, weights := s.posterior(s.widened(s.target.At(round.FittedFor), distances, hits)); len(points) > 0 {
		round.Proposal = cmp.Or(mixture.Fit(s.prior, points, weights), last.Proposal)
	}
	if round.Generation == last.Generation {
		return round, s.laterSize(round, draws, ess)
	}
	return round, s.firstSize(round, draws)
}

// following chooses the generation after a complete one, given the tightest tolerance that has hits enough.
func (s *schedule) following(last lazy.Round, reachable core.Tolerance, distances []float64) lazy.Round {
	next := lazy.Round{Generation: last.Generation + 1, Tolerance: reachable}
	switch {
	case s.listed != nil:
		return s.fromList(next.Generation)
	case s.open:
		next.Tolerance, next.TargetESS = s.widened(s.target, distances, s.ess/2), s.ess
		if next.Tolerance.Epsilon == 0 {
			return s.final(next.Generation)
		}
	case s.history.hits(s.target, distances) >= nearlyThere*s.hits:
		// Another generation would be thrown away, where the rounds of the last are all kept.
		return s.final(next.Generation)
	}
	if last.Tolerance.Accept == 0 && last.Generation > 1 && next.Tolerance.Epsilon >= last.Tolerance.Epsilon {
		return last // distances tie, and only more draws can show what lies below
	}
	return next
}

// firstSize returns the size of a generation's first round: enough to narrow the tolerance again, or to complete the
// generation. before is the size of the generation before.
func (s *schedule) firstSize(round lazy.Round, before int64) int64 {
	proposal := s.density(round)
	// The rate flatters a proposal that was fitted to the same draws, and a tighter tolerance is seldom much easier.
	draws := max((narrowing-1)*s.hits/min(s.rate(s.target.At(round.FittedFor), proposal), 1), 0.7*float64(before))
	if round.TargetESS > 0 {
		draws = min(draws, 1.3*round.TargetESS/min(s.rate(round.Tolerance, proposal), 1))
	}
	return int64(max(min(draws, mostGrowth*float64(before)), s.hits))
}

// density returns the density of a round's learned proposal, or nil if it has none.
func (s *schedule) density(round lazy.Round) *mixture.Density {
	if round.Proposal == nil {
		return nil
	}
	return round.Proposal.Bind(s.prior, s.logMass)
}

// laterSize returns the size of a later round. It doubles the generation, unless less will complete it.
func (s *schedule) laterSize(round lazy.Round, draws int64, ess float64) int64 {
	factor := 1.0
	if !round.Last && ess < round.TargetESS {
		factor = min(factor, 1.15*round.TargetESS/ess-1)
	}
	return int64(max(factor*float64(draws), s.hits))
}
