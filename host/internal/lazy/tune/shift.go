package tune

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

// shift is a change of proposal and tolerance between the traces and the round that a rule is for.
type shift struct {
	epsilon float64
	// logRatio gives log u under the new proposal. It is nil if that is the last one.
	logRatio func(parameters []float64) float64
}

const (
	// fairTraces give a rule within a tenth of the best.
	fairTraces = 500
	// usualTrees is how many a predictor has in a fit that takes secondsPerTrace.
	usualTrees = 12
)

func meanTrees(rule stopping.Rule) (mean float64) {
	for _, d := range rule.Decisions {
		if d.LogChance != nil {
			mean += float64(len(d.LogChance.Trees)) / float64(len(rule.Decisions))
		}
	}
	return mean
}

// Forget drops all traces, so that those of a much wider proposal do not crowd out the next.
func (t *Tuner) Forget() { t.reservoir = newReservoir(t.reservoir.epsilon, t.reservoir.size) }

// Shifted gives a rule to a round that has a proposal and a tolerance of its own, from the traces of
// earlier rounds, of which last is the latest. logRatio gives log u under that proposal, or is nil if it is not new.
func (t *Tuner) Shifted(round, last lazy.Round, logRatio func(parameters []float64) float64) (lazy.Round, error) {
	round.Rule, round.Notes = stopping.Plain(t.Tuning), last.Notes
	if t.fixed != nil {
		round.Rule = *t.fixed
	}
	if round.Traced = t.fixed == nil && t.Tuning != core.Off; !round.Traced {
		return round, nil
	}
	shifted := *t
	shifted.shift = &shift{round.FittedFor, logRatio}
	if t.Pauses == nil {
		// The proposal has done what a decision at the start could, which would only undo its share of the prior.
		shifted.Pauses = t.Layout.PauseNames()[core.Start+1:]
	}
	cost := t.plainCostPerDraw() * float64(round.End-round.First)
	traces := tuningShare * cost / shifted.secondsPerTrace()
	// Beyond a fair number, the share is of what the round costs with a rule, and of a fit as large as the last.
	size := int(min(max(min(traces, fairTraces), traces/max(last.Rule.Gain, 1)/max(meanTrees(last.Rule)/usualTrees, 1)), autoTraces))
	var err error
	switch {
	case len(shifted.Pauses) == 0:
		round.Rule = t.plain("the model has no pause")
	case size < 5*leastTraces:
		round.Rule = t.plain("the round is too short to pay for tuning")
	case t.Tuning != core.Auto:
		shifted.Pauses = t.Pauses
		round.Rule, err = shifted.fitOnce(0, 0)
	default:
		round.Rule = t.plain("too few simulations have finished to learn from")
		if e := shifted.subsample(size, 0, 0); e != nil {
			round.Notes.Correlation = map[string]float64{}
			maps.Copy(round.Notes.Correlation, last.Notes.Correlation)
			round.Rule = shifted.rule(e, shifted.designAuto(e, round.Notes.Correlation))
		}
	}
	return round, err
}

// shiftTo makes the traces a sample from another proposal. The factors are truncated at √n times their mean.
func (e *trainingSet) shiftTo(logRatio func(parameters []float64) float64) {
	column, factors := e.Layout.LogRatio(), make([]float64, len(e.traces))
	for i := range e.traces {
		row := slices.Clone(e.traces[i].Row)
		if now := logRatio(row[:column]); !math.IsInf(now, -1) {
			factors[i], row[column] = math.Exp(min(row[column]-now, 300)), now
		}
		e.traces[i].Row = row
	}
	most := floats.Dot(factors, e.weights) / floats.Sum(e.weights) * math.Sqrt(float64(len(factors)))
	for i, factor := range factors {
		e.weights[i] *= min(factor, most)
	}
}
