// Package relevance tunes a stopping rule for a learned likelihood. Each factor of that is needed only where the
// earlier summaries are as observed, so a simulation is worth what it will teach there: its relevance. The rule stops
// those that have strayed from the data, and splits those that follow them.
package relevance

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

const (
	// A rule is fitted to as many of the latest rounds as give enoughESS effective whole simulations. It needs
	// leastRows simulations that succeeded, and takes at most mostRows from a round.
	enoughESS, leastRows, mostRows = 50, 25, 600
	// leastGain is what a rule must promise, since relevance is only a rough guide.
	leastGain = 1.15
	// mostFailures is the share of failed simulations above which only a screen is used. A simulation that is stopped
	// may have been about to fail, and the factors are those of the simulations that succeed.
	mostFailures = 0.02
)

// Tuner learns a rule from a step's rounds.
type Tuner struct {
	Step   *core.Record
	Counts *core.Counts
	Data   *series.Data

	rounds  []outcomes
	matches series.Matches
}

// outcomes is what a round has shown: the simulations that ran to their ends, of which a failed one has no summaries,
// and traces for their costs.
type outcomes struct {
	ended  []core.Simulation
	traces []core.Trace
}

// CanStop says whether the step's simulations may be stopped, as far as is known by now. With noise the outputs are
// learned whole, and a step with a number of draws could not spend what it saved.
func (t *Tuner) CanStop() bool {
	settings, layout := t.Step.Stopping, t.Step.Layout
	return settings.Tuning == core.Auto && settings.Rule == nil && t.Data.Noise == nil && t.Step.Size.Draws == 0 &&
		len(layout.Pauses) > 1 && (!layout.IsSeries() || t.Counts.Stride > 0 || t.Counts.Completed == 0)
}

// Begin comes before the batches of each round.
func (t *Tuner) Begin() { t.rounds = append(t.rounds, outcomes{}) }

// Observe takes in a batch of a traced round.
func (t *Tuner) Observe(batch *core.Batch) {
	e := &t.rounds[len(t.rounds)-1]
	t.matches.Observe(t.Step.Layout, batch.Simulations)
	e.traces = append(e.traces, batch.Traces[:min(len(batch.Traces), mostRows-len(e.traces))]...)
	for _, s := range batch.Simulations {
		if len(s.Summaries) == 0 ||
			slices.ContainsFunc(core.Used(&t.Data.Metric, s.Summaries), func(y float64) bool { return math.IsNaN(y - y) }) {
			s.Summaries = nil
		}
		if s.Status < core.Start && len(e.ended) < mostRows {
			e.ended = append(e.ended, s)
		}
	}
}

// Rule returns the rule for the next round, and about how many whole simulations a draw will cost under it.
func (t *Tuner) Rule() (rule stopping.Rule, perDraw float64) {
	rule = stopping.Plain(core.Auto)
	s := t.latest()
	if len(s.succeeded().ended) < leastRows || len(s.traces) == 0 {
		rule.WhyPlain = "there were too few simulations to tune on"
		return rule, 1
	}
	var best plan
	for _, p := range t.plans(s) {
		p.optimise()
		if p.gain > best.gain {
			best = p
		}
	}
	if best.gain < leastGain {
		rule.WhyPlain = "no pause tells well enough which simulations will teach most"
		return rule, 1
	}
	rule.Teaches, rule.Ignorable, rule.Floor, rule.Decisions = true, !best.weighted, best.floor, best.decisions()
	if rule.Ignorable {
		rule.Summaries = t.matches.Found(t.Step.Layout)
	}
	return rule, best.perDraw
}

// latest pools the last rounds, whose proposals are most like the next one's.
func (t *Tuner) latest() (s sample) {
	var sum, squares float64
	for _, e := range slices.Backward(t.rounds) {
		s.ended, s.traces = append(s.ended, e.ended...), append(s.traces, e.traces...)
		for _, c := range e.ended {
			s.weights, sum, squares = append(s.weights, 1/c.Survival), sum+1/c.Survival, squares+1/c.Survival/c.Survival
		}
		if sum*sum > enoughESS*squares || len(s.ended) >= mostRows {
			break
		}
	}
	s.Layout, s.metric = t.Step.Layout, &t.Data.Metric
	return s
}

// plans returns the candidates: one that goes by the summaries so far, if the pauses give them in order, and for each
// named pause a screen.
func (t *Tuner) plans(s sample) (plans []plan) {
	settings, layout, n := t.Step.Stopping, t.Step.Layout, len(t.Data.Metric.Observed)
	reader := series.NewReader(layout, t.matches.Found(layout), n)
	pauses := slices.DeleteFunc(lazy.AllowedPauses(settings, layout), func(pause int) bool { return pause == core.Start })
	// informative lists the pauses that no simulation skips, and at which more summaries are known than before.
	var informative []int
	known := [][]bool{make([]bool, n)}
	for _, pause := range pauses {
		if settings.Statistics != nil || t.isMissed(reader, pause) {
			continue
		}
		now := lazy.KnownAt(layout, reader, pause, n, t.Counts.Stride)
		if !slices.Equal(now, known[len(known)-1]) && (layout.IsSeries() || isProperPrefix(now)) {
			informative, known = append(informative, pause), append(known, now)
		}
	}
	if succeeded := s.succeeded(); informative != nil &&
		floats.Sum(succeeded.weights) >= (1-mostFailures)*floats.Sum(s.weights) {
		p := succeeded.bySummaries(informative, known, t.observedRow(reader))
		p.floor = max(p.floor, settings.Floor)
		if !settings.Split || !t.Step.CanSnapshot {
			p.mostCopies = 1
		}
		plans = append(plans, p)
	}
	if layout.IsSeries() {
		return plans
	}
	relevances := s.screenRelevances()
	for _, pause := range pauses {
		if columns := lazy.AllowedColumns(settings, layout, pause); len(columns) > 0 {
			p := s.screen(pause, columns, relevances)
			p.floor = max(p.floor, settings.Floor)
			plans = append(plans, p)
		}
	}
	return plans
}

// isProperPrefix says whether the known summaries are the first ones, and not all.
func isProperPrefix(known []bool) bool {
	unknown := slices.Index(known, false)
	return unknown >= 0 && !slices.Contains(known[unknown:], true)
}

// isMissed says whether a simulation has ever finished without reaching a pause.
func (t *Tuner) isMissed(reader series.Reader, pause int) bool {
	return slices.ContainsFunc(t.rounds, func(e outcomes) bool {
		return slices.ContainsFunc(e.ended, func(s core.Simulation) bool {
			return s.Summaries != nil && lazy.Missed(t.Step.Layout, reader, pause, s.Row)
		})
	})
}

// observedRow has the data's own value of each statistic that follows from the summaries, and NaN elsewhere.
func (t *Tuner) observedRow(reader series.Reader) []float64 {
	layout, metric := t.Step.Layout, &t.Data.Metric
	row := slices.Repeat([]float64{math.NaN()}, layout.Width())
	for i, column := range reader.Columns {
		if k := reader.Summaries[i]; !metric.IsLeftOut(k) {
			row[column] = metric.Observed[k]
		}
	}
	if layout.IsSeries() {
		clear(row[layout.First(core.Start):])
		t.Data.Restate(layout, row, metric.Observed, cmp.Or(t.Counts.Stride, 1))
		for pause := core.Start + 1; pause < len(layout.Pauses); pause++ {
			row[layout.First(pause)] = math.NaN() // not the distance so far, which the largest summaries dominate
		}
	}
	return row
}
