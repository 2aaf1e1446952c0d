package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

// shift has the tolerance to fit a rule for, and the target that its round will be judged at.
type shift struct{ epsilon, target float64 }

const (
	// adequateTraces is enough for a rule within a tenth of the best efficiency.
	adequateTraces = 500
	// typicalTrees is the number of trees per predictor that secondsPerTrace assumes.
	typicalTrees = 12
)

// meanTrees returns the mean number of trees with which a rule's decisions predict γ.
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

// Shifted fits a rule for a round with its own proposal and tolerance to the traces of earlier rounds, of which
// last is the latest. logRatio gives log u under the round's proposal, or is nil if that has not changed.
func (t *Tuner) Shifted(round, last lazy.Round, logRatio func(parameters []float64) float64) (lazy.Round, error) {
	round.Rule, round.Notes = stopping.Plain(t.Tuning), last.Notes
	if t.fixed != nil {
		round.Rule = *t.fixed
	}
	if round.Traced = t.fixed == nil && t.Tuning != core.Off; !round.Traced {
		return round, nil
	}
	shifted := *t
	shifted.shift, shifted.logRatio = &shift{round.FittedFor, round.Tolerance.Epsilon}, logRatio
	shifted.ByESS = t.ByESS || !round.Last // an earlier generation needs hits to learn from, wherever they lie
	if t.Pauses == nil {
		// The proposal already favours good parameters, so stopping at the start would only reject its prior draws.
		shifted.Pauses = t.Layout.PauseNames()[core.Start+1:]
	}
	cost := t.plainCostPerDraw() * float64(round.End-round.First)
	traces := tuningShare * cost / shifted.secondsPerTrace()
	// Above adequateTraces, the budget allows for a round that is cheaper by the last rule's gain, and for a fit that
	// has as many trees as that rule.
	discounted := traces / max(last.Rule.Gain, 1) / max(meanTrees(last.Rule)/typicalTrees, 1)
	size := int(min(max(min(traces, adequateTraces), discounted), autoTraces))
	var err error
	switch {
	case len(shifted.pauses()) == 0:
		round.Rule = t.plain("the model has no pause")
	case size < 5*minTraces:
		round.Rule = shifted.boundOnly("the round is too short to pay for tuning", 0, 0)
	case t.Tuning != core.Auto:
		shifted.Pauses = t.Pauses
		round.Rule, err = shifted.fitOnce(0, 0)
	default:
		round.Rule = t.plain("too few simulations have finished to learn from")
		if ts := shifted.subsample(size, 0, 0); ts != nil {
			round.Rule = shifted.rule(ts, shifted.designAuto(ts, &round.Notes))
		}
	}
	return round, err
}

// shiftTo reweights the traces to another proposal, with importance weights truncated at √n times their mean.
func (ts *trainingSet) shiftTo(logRatio func(parameters []float64) float64) {
	column, factors := ts.Layout.LogRatio(), make([]float64, len(ts.traces))
	for i := range ts.traces {
		row := slices.Clone(ts.traces[i].Row)
		if now := logRatio(row[:column]); !math.IsInf(now, -1) {
			factors[i], row[column] = math.Exp(min(row[column]-now, 300)), now
		}
		ts.traces[i].Row = row
	}
	most := floats.Dot(factors, ts.weights) / floats.Sum(ts.weights) * math.Sqrt(float64(len(factors)))
	for i, factor := range factors {
		ts.weights[i] *= min(factor, most)
	}
}
