// Package tempering samples a posterior whose likelihood can be evaluated, by sequential Monte Carlo
// (Del Moral, Doucet and Jasra 2006). It cannot leave the prior, and it gives the evidence.
package tempering

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// Population is an equally weighted sample of q^(1−t) · prior^t · L^power, where q is the initial proposal.
type Population struct {
	Parameters [][]float64
	// LogEvidence is the log of that density's integral, and LogEvidenceVariance estimates its variance.
	LogEvidence, LogEvidenceVariance float64

	prior         *prior.Prior
	logLikelihood func([][]float64) []float64
	rng           *rand.Rand
	// start is q, or nil for the prior. logMass is as in New.
	start    *mixture.Density
	logMass  float64
	states   []state
	t, power float64
}

// state has a draw's log-likelihood, and the log of its prior density over q.
type state struct{ logLikelihood, logRatio float64 }

// New returns n draws from a proposal, or from the prior if the proposal is nil. logMass is the log of the share of the
// prior's marginals that its constraints allow.
func New(
	p *prior.Prior, logMass float64, proposal *mixture.Mixture,
	logLikelihood func([][]float64) []float64, n int, rng *rand.Rand,
) *Population {
	s := &Population{prior: p, logMass: logMass, logLikelihood: logLikelihood, rng: rng}
	own, _ := p.Propose(nil) // the prior has been checked
	draw, tries := own.Draw, 0.0
	if proposal != nil {
		s.start = proposal.Bind(p, logMass)
		draw = s.start.Draw
	}
	for ; len(s.Parameters) < n; tries++ {
		if x := make([]float64, len(p.Names)); !math.IsInf(draw(rng, x), -1) {
			s.Parameters = append(s.Parameters, x)
		}
	}
	s.states, s.LogEvidence = s.evaluate(s.Parameters), math.Log(float64(n)/tries)
	s.LogEvidenceVariance = 1/float64(n) - 1/tries
	return s
}

func (s *Population) evaluate(parameters [][]float64) []state {
	states := make([]state, len(parameters))
	for i, logLikelihood := range s.logLikelihood(parameters) {
		states[i].logLikelihood = logLikelihood
		if math.IsNaN(logLikelihood) || math.IsInf(logLikelihood, 0) {
			states[i].logLikelihood = -1e100 // a finite stand-in keeps NaN out of the weights
		}
		if s.start != nil {
			states[i].logRatio = s.start.LogRatio(parameters[i])
		}
	}
	return states
}

// Temper takes the population to prior · L^power, in steps that each keep an ESS of at least 40% of the draws. After
// each step it resamples, and moves the draws as Move does.
func (s *Population) Temper(power, maxCorrelation float64) {
	const mostSteps = 60
	for step := 1; s.t < 1 || s.power < power; step++ {
		n, logWeights := float64(len(s.states)), make([]float64, len(s.states))
		weights := make([]float64, len(s.states))
		weigh := func(share float64) (ess, logTotal float64) {
			for i, x := range s.states {
				logWeights[i] = share * ((1-s.t)*x.logRatio + (power-s.power)*x.logLikelihood)
			}
			logTotal = floats.LogSumExp(logWeights)
			for i, logWeight := range logWeights {
				weights[i] = math.Exp(logWeight - logTotal)
			}
			return 1 / floats.Dot(weights, weights), logTotal
		}
		share := 1.0
		ess, logTotal := weigh(share)
		for ; ess < 0.4*n && step < mostSteps && share > 1e-30; ess, logTotal = weigh(share) {
			share *= 0.8
		}
		s.LogEvidence, s.LogEvidenceVariance = s.LogEvidence+logTotal-math.Log(n), s.LogEvidenceVariance+1/ess-1/n
		s.t, s.power = s.t+share*(1-s.t), s.power+share*(power-s.power)
		if share == 1 {
			s.t, s.power = 1, power
		}
		s.resample(weights, len(weights))
		s.Move(maxCorrelation, 0)
	}
}

func (s *Population) resample(weights []float64, n int) {
	rows, parameters, states := posterior.Resample(weights, n), s.Parameters, s.states
	s.rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	s.Parameters, s.states = nil, nil
	for _, row := range rows {
		s.Parameters, s.states = append(s.Parameters, parameters[row]), append(s.states, states[row])
	}
}

// Resize repeats or drops draws until there are n. Move then makes them distinct.
func (s *Population) Resize(n int) {
	s.resample(slices.Repeat([]float64{1 / float64(len(s.states))}, len(s.states)), n)
}

// Move makes Metropolis-Hastings moves until the draws' estimated correlation with their starting points is at most
// maxCorrelation, or for 60 sweeps. Draws that have not moved then get up to extraSweeps more tries. It returns the
// estimated correlation.
func (s *Population) Move(maxCorrelation float64, extraSweeps int) (correlation float64) {
	const mostSweeps = 60
	fitted := mixture.Approximate(s.prior, s.Parameters[:min(len(s.Parameters), 800+40*len(s.prior.Names))], 1.15)
	if fitted == nil {
		return 1
	}
	density, before := fitted.Bind(s.prior, s.logMass), slices.Clone(s.Parameters)
	// correlations estimates each draw's correlation with its starting point. An accepted jump sets it to 0, and an
	// accepted step in d dimensions multiplies it by 1 − 1.5/d, or by ½ if that is more.
	all, correlations := make([]int, len(before)), slices.Repeat([]float64{1}, len(before))
	for i := range all {
		all[i] = i
	}
	afterStep, jumpRate, sweep := 1-min(1.5/float64(mixture.Dimensions(s.prior)), 0.5), 1.0, 0
	for ; sweep < mostSweeps && stat.Mean(correlations, nil) > maxCorrelation; sweep++ {
		// Three sweeps in four are jumps while over 5% of jumps are accepted, and otherwise one in eight.
		jump := sweep%4 != 3 && jumpRate > 0.05 || sweep%8 == 0
		moved := s.sweep(density, all, jump)
		for _, i := range moved {
			correlations[i] *= afterStep
			if jump {
				correlations[i] = 0
			}
		}
		if jump {
			jumpRate = float64(len(moved)) / float64(len(all))
		}
	}
	unmoved := all
	for range extraSweeps {
		// A move gives a draw a new slice, so the addresses tell which have moved.
		unmoved = slices.DeleteFunc(unmoved, func(i int) bool { return &s.Parameters[i][0] != &before[i][0] })
		s.sweep(density, unmoved, false)
	}
	return stat.Mean(correlations, nil)
}

// sweep tries one move for each of some draws, and returns those that moved. A jump is an independence proposal from
// the density, and a step is a random-walk proposal shaped like it.
func (s *Population) sweep(density *mixture.Density, draws []int, jump bool) (moved []int) {
	var (
		proposed [][]float64
		owners   []int
		ratios   []float64
	)
	for _, i := range draws {
		from, to, ratio := s.Parameters[i], make([]float64, len(s.prior.Names)), 0.0
		if jump {
			ratio = density.Draw(s.rng, to) - density.LogRatio(from)
		} else {
			density.Step(s.rng, from, to)
			ratio = density.LogPrior(to) - density.LogPrior(from)
		}
		if ratio > math.Inf(-1) {
			proposed, owners, ratios = append(proposed, to), append(owners, i), append(ratios, ratio)
		}
	}
	for a, to := range s.evaluate(proposed) {
		i, from := owners[a], s.states[owners[a]]
		if math.Log(s.rng.Float64()) <
			ratios[a]+s.power*(to.logLikelihood-from.logLikelihood)-(1-s.t)*(to.logRatio-from.logRatio) {
			s.Parameters[i], s.states[i], moved = proposed[a], to, append(moved, i)
		}
	}
	return moved
}
