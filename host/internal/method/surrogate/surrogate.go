// Package surrogate learns the likelihood from simulations, in rounds that close in on the posterior
// (as in Papamakarios, Sterratt and Murray 2019), and samples the posterior from it.
package surrogate

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/relevance"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/method"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/likelihood"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Name is the method's name in a pipeline.
const Name = "surrogate"

// The limits bound a fit's time and memory.
const (
	maxDimensions, maxSummaries = 30, 2000
	// maxFree bounds all the parameters that vary, including those that the likelihood does not depend on.
	maxFree                    = 60
	maxSimulations, maxNumbers = 1_000_000, 40_000_000
)

// simulationLimit returns the most simulations that a fit can take, given the number of summaries.
func simulationLimit(summaries int) int64 {
	return int64(min(maxSimulations, maxNumbers/max(summaries, 1)))
}

// Check says why the method cannot serve a step, if so.
func Check(p *prior.Prior, problem *core.Problem, step *core.Step) error {
	measurement, err := noise.New(&problem.Metric, p.Names)
	if err != nil {
		return err
	}
	size, summaries := cmp.Or(step.Size.Simulations, step.Size.Draws), len(problem.Metric.Data())
	d := likelihood.NewInputs(p, problem.Inputs()).With(measurement).Dimensions()
	stored := len(problem.Metric.Observed) // ignored summaries take room too
	switch most := simulationLimit(stored); {
	case summaries == 0:
		return errors.New("a likelihood is learned from summaries, and the model gives none, or the pipeline no data")
	case summaries > maxSummaries:
		return fmt.Errorf("a likelihood can be learned for up to %s summaries, and there are %s",
			text.Grouped(maxSummaries), text.Grouped(summaries))
	case d == 0:
		return errors.New("no parameter varies, so there is no likelihood to learn")
	case d > maxDimensions:
		return fmt.Errorf(
			"a likelihood can be learned for up to %d parameters, and there are %d (a choice of n values counts as n − 1)",
			maxDimensions, d)
	case mixture.Dimensions(p) > maxFree:
		return fmt.Errorf("a learned likelihood can be sampled for up to %d parameters, and there are %d", maxFree,
			mixture.Dimensions(p))
	case size+int64(len(step.Reused)) > most:
		return fmt.Errorf("a likelihood of %s can be learned from up to %s simulations",
			text.Count(stored, "summary", "summaries"), text.Grouped(most))
	case size > 0 && size+int64(len(step.Reused)) < minSuccesses(d):
		return fmt.Errorf("a likelihood of %s needs at least %d simulations",
			text.Count(d, "parameter", "parameters"), minSuccesses(d))
	}
	return nil
}

// minSuccesses returns how many simulations with summaries a fit needs.
func minSuccesses(dimensions int) int64 { return int64(30 + 4*dimensions) }

// learner implements method.Method.
type learner struct {
	method.Setup
	streams stream.Streams
	// logMass is the log of the share of the prior's marginals that its constraints allow, and massError its error.
	logMass, massError float64
	inputs             likelihood.Inputs
	// dimensions counts the covariates of a fit.
	dimensions int
	// examples has the reused simulations and then the step's own. successes counts those that have summaries.
	examples  []core.Example
	successes int64
	reused    int
	// seen has the parameters of the reused simulations, so that one that the step repeats is not counted twice.
	seen map[string]bool
	// problem is a hash of the prior and the data, which shows whether a round was planned for the current ones.
	problem string
	rounds  []lazy.Round
	tuner   relevance.Tuner
}

// New returns the method for a step.
func New(setup method.Setup) (method.Method, error) {
	mass, massError, err := setup.Prior.Mass()
	m := &learner{
		Setup: setup, logMass: math.Log(mass), massError: massError,
		inputs: likelihood.NewInputs(setup.Prior, setup.Inputs()),
		problem: fmt.Sprintf("%.8x",
			sha256.Sum256(fmt.Append(nil, setup.Prior.PriorSpec, setup.Metric.Observed, setup.Metric.LeftOut,
				setup.Metric.Noise))),
		// The streams depend on the number reused, or the step would repeat the draws of a run that it reuses.
		streams: stream.New(setup.Seed, fmt.Sprint(Name, len(setup.Reused))),
	}
	m.tuner = relevance.Tuner{Step: setup.Record, Counts: setup.Counts, Data: setup.Data}
	m.dimensions = m.inputs.With(setup.Noise).Dimensions()
	for _, example := range setup.Reused {
		m.add(example)
	}
	m.reused, m.seen = len(m.examples), m.inputs.Keys(setup.Reused)
	return m, err
}

// outdated says whether the prior or the data have changed since a round was planned.
func (m *learner) outdated(round *lazy.Round) bool { return round.PlannedFor != m.problem }

func (m *learner) Begin(round *lazy.Round) *sampler.Config {
	m.rounds = append(m.rounds, *round)
	m.tuner.Begin()
	draw := m.Draw
	if round.Proposal != nil && !m.outdated(round) {
		draw = round.Proposal.Bind(m.Prior, m.logMass).Draw
	}
	return &sampler.Config{
		Streams: m.streams, Rule: round.Rule, KeepAll: true, Traced: round.Traced,
		Propose: sampler.FromProposal(draw),
	}
}

func (m *learner) Observe(batch *core.Batch) {
	round := &m.rounds[len(m.rounds)-1]
	for _, example := range lazy.Examples(batch, &round.Rule, m.Record, max(m.Counts.Stride, batch.Stride),
		m.Metric.LeftOut) {
		m.add(example)
	}
	if round.Traced {
		m.tuner.Observe(batch)
	}
}

func (m *learner) State() method.State {
	state := method.State{Barrier: math.MaxInt64, ConstantError: m.massError, Progress: core.Progress{Accepted: -1}}
	if len(m.rounds) == 0 {
		state.Settled = m.NoModel
		return state
	}
	round := &m.rounds[len(m.rounds)-1]
	state.Planned, state.Settled = round.End, m.settled(round)
	if !m.outdated(round) {
		state.Progress.Estimate = m.describe(round.Estimate)
	}
	return state
}

// describe writes the first few marginals of an estimate, for the progress line.
func (m *learner) describe(estimate []core.Marginal) string {
	var parts []string
	for j, e := range estimate[:min(len(estimate), 3)] {
		mean, sd := text.ToPrecision(e.Mean, e.SD), text.ToPrecision(e.SD, e.SD)
		parts = append(parts, fmt.Sprintf("%s %s ± %s", m.Prior.Names[j], mean, sd))
	}
	return strings.Join(parts, ", ")
}
