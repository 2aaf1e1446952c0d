package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

// A simulation whose distance so far is already too large can be stopped at no loss. It still gets the floor as its
// chance, so that the draws stay valid for a wider tolerance or other data, and so that tuning sees some misses whole.

const (
	// pilotFloor is that chance in a pilot. It is high, since a pilot is there to be learned from.
	pilotFloor = 1.0 / 3
	// pilotMarks is the most marks at which a pilot halts.
	pilotMarks = 4
	// negligibleDrop is the fall in log L from which a smooth kernel counts for next to nothing, even at the floor.
	negligibleDrop = 9
)

// boundDecision returns a decision that goes by the rule's bound alone.
func boundDecision(layout core.Layout, pause int) stopping.Decision {
	name := layout.Pauses[pause].Name
	if layout.IsSeries() {
		return stopping.Decision{Pause: name, Mainly: []string{layout.Name(layout.First(pause))}}
	}
	return stopping.Decision{Pause: name, Mainly: []string{name + stopping.SoFar}}
}

// mayBound says whether the settings leave the rule free to go by the distance so far.
func (t *Tuner) mayBound() bool { return t.Tuning == core.Auto && t.Statistics == nil && !t.Rescales }

// boundPilot lets the pilot of a series stop the simulations that cannot count, if the tolerance or the noise tells
// which.
func (t *Tuner) boundPilot(round *lazy.Round, planned int64) {
	rule := stopping.Plain(t.Tuning)
	switch n := float64(len(t.Data.Metric.Data())); {
	case !t.mayBound() || !t.Layout.IsSeries() || t.Tolerance.Accept > 0:
		return
	case t.Data.Noise != nil: // twice the fall from the best fit is about χ² with n degrees of freedom
		rule.Bound = &stopping.Bound{Distance: n/2 + 2*math.Sqrt(2*n) + negligibleDrop, AboveBest: true}
	case t.Tolerance.Kernel.Bounded():
		rule.Bound, rule.Epsilon = &stopping.Bound{Distance: t.Tolerance.Epsilon}, &t.Tolerance.Epsilon
	default:
		return
	}
	rule.Floor = max(pilotFloor, t.Floor)
	if planned > 0 && planned <= round.End { // the pilot is the whole step
		rule.Floor, round.End = t.Floor, planned
	}
	marks := slices.DeleteFunc(lazy.AllowedPauses(t.Stopping, t.Layout), func(pause int) bool {
		return pause == core.Start
	})
	for k, n := 0, min(len(marks), pilotMarks); k < n; k++ {
		rule.Decisions = append(rule.Decisions, boundDecision(t.Layout, marks[(2*k+1)*len(marks)/(2*n)]))
	}
	if len(rule.Decisions) > 0 {
		round.Rule = rule
	}
}

// addBound gives the traces their distances so far, and the set its bound if there can be one.
func (t *Tuner) addBound(ts *trainingSet) {
	layout, n := t.Layout, len(t.Data.Metric.Observed)
	ts.summaryOf, ts.knowsSoFar = t.matches.Found(layout), make([]bool, len(layout.Pauses))
	reader, summaries := series.NewReader(layout, ts.summaryOf, n), make([]float64, n)
	if !t.madeSeries && ts.summaryOf == nil {
		return
	}
	for pause, p := range layout.Pauses {
		first, end := layout.First(pause), layout.First(pause+1)
		ts.knowsSoFar[pause] = p.Mark > 0 || reader.Knows(end)
		for i := range ts.traces {
			row, soFar := ts.traces[i].Row, math.NaN()
			switch {
			case p.Mark > 0:
				soFar = row[first]
			case ts.knowsSoFar[pause]:
				reader.Read(summaries, row[:end])
				soFar = t.Data.Distance(row[:layout.LogRatio()], summaries)
			case pause == core.Start:
				row = append(make([]float64, 0, len(row)+len(layout.Pauses)), row...) // the reservoir shares it
			}
			row = append(row, soFar)
			ts.traces[i].Row = row
		}
	}
	within := ts.tolerance.Below(-ts.peak*ts.tolerance.Epsilon, negligibleDrop)
	if ts.tolerance.Kernel == core.Gaussian {
		within = ts.tolerance.Below(math.Sqrt(-2*ts.peak)*ts.tolerance.Epsilon, negligibleDrop)
	} else if t.Tolerance.Accept > 0 && t.shift == nil {
		// A tolerance that is chosen afterwards may turn out wider than the guess.
		within = max(within, ts.quantile(2*floats.Dot(ts.hits, ts.weights)))
	}
	if t.mayBound() && within < math.MaxFloat64 {
		ts.bound = &stopping.Bound{Distance: within}
	}
}

// isBeyond says whether a trace's distance so far at a pause is beyond the bound.
func (ts *trainingSet) isBeyond(trace, pause int) bool {
	row := ts.traces[trace].Row
	return ts.bound != nil && row[len(row)-len(ts.Layout.Pauses)+pause] > ts.bound.Distance
}

// designBound returns the design that goes by the bound alone, at the pauses where that pays.
func (t *Tuner) designBound(ts *trainingSet) design {
	d := design{gain: 1, chance: ts.hits}
	for _, pause := range t.autoPauses() {
		if rows := ts.reaching(pause); ts.bound != nil && ts.knowsSoFar[pause] && len(rows) > 0 {
			// With no cost to go, every trace within the bound has an infinite priority, and goes on.
			f := ts.newFit(pause, nil, rows, make([]float64, len(rows)), slices.Repeat([]float64{math.Inf(-1)}, len(rows)))
			d.stages = append(d.stages, stage{fit: f, lambda: 1})
		}
	}
	if d.stages == nil {
		return design{}
	}
	d.gain = ts.gain(d.stages, d.chance)
	return ts.prune(d, d.chance)
}

// boundOnly returns a rule that needs no fit or, if that gains nothing, a plain one with a reason.
func (t *Tuner) boundOnly(whyPlain string, drawn, planned int64) stopping.Rule {
	const enough = 200
	if ts := t.subsample(enough, drawn, planned); ts != nil {
		t.addBound(ts)
		if d := t.designBound(ts); d.gain >= minGain {
			return t.rule(ts, d)
		}
	}
	return t.plain(whyPlain)
}

// tightenBound lowers a round's bound to the step's own tolerance, if no later fit will learn from the round.
// A simulation beyond that bound cannot be accepted, so a raised floor would only waste time on it.
func (t *Tuner) tightenBound(round *lazy.Round) {
	if rule := &round.Rule; rule.Bound != nil && !round.Traced && t.Tolerance.Kernel.Bounded() && t.Tolerance.Accept == 0 {
		rule.Bound, rule.Epsilon, rule.Floor = &stopping.Bound{Distance: t.Tolerance.Epsilon}, &t.Tolerance.Epsilon, t.Floor
	}
}
