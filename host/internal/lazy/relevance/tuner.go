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
	// A rule is fitted to the latest rounds, until their whole simulations have an effective number of enough.
	// It needs leastRows of them, and takes at most mostRows from a round.
	enough, leastRows, mostRows = 50, 25, 600
	// leastGain is what a rule must promise, since relevance is only a rough guide.
	leastGain = 1.15
	// mostFailures is the share of failed simulations above which none is stopped without a weight. One that is stopped may have been
	// about to fail, and the factors are those of the simulations that succeed.
	mostFailures = 0.02
)

// Tuner learns a rule from a step's rounds.
type Tuner struct {
	Step   *core.Record
	Counts *core.Counts
	Data   *series.Data

	rounds  []evidence
	matches series.Matches
}

// evidence is what a round has shown: the simulations that ran to their ends, of which a failed one has no
// summaries, and traces for their costs.
type evidence struct {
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
func (t *Tuner) Begin() { t.rounds = append(t.rounds, evidence{}) }

// Observe takes in a batch of a traced round.
func (t *Tuner) Observe(batch *core.Batch) {
	e := &t.rounds[len(t.rounds)-1]
	t.matches.Observe(t.Step.Layout, batch.Simulations)
	e.traces = append(e.traces, batch.Traces[:min(len(batch.Traces), mostRows-len(e.traces))]...)
	for _, s := range batch.Simulations {
		if len(s.Summaries) == 0 || slices.ContainsFunc(core.Used(&t.Data.Metric, s.Summaries), func(y float64) bool { return math.IsNaN(y - y) }) {
			s.Summaries = nil
		}
		if s.Status < core.Start && len(e.ended) < mostRows {
			e.ended = append(e.ended, s)
		}
	}
}

// Rule returns one for the next round, and about how many whole simulations a draw will cost under it.
func (t *Tuner) Rule() (rule stopping.Rule, perDraw float64) {
	rule = stopping.Plain(core.Auto)
	s := t.latest()
	if len(s.succeeded().ended) < leastRows || len(s.traces) == 0 {
		rule.WhyPlain = "there were too few simulations to tune on"
		return rule, 1
	}
	var best plan
	for _, p := range t.plans(s) {
		if p.optimise(); p.gain > best.gain {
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
		if sum*sum > enough*squares || len(s.ended) >= mostRows {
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
	var pauses, telling []int
	known := [][]bool{make([]bool, n)}
	for pause := core.Start + 1; pause < len(layout.Pauses); pause++ {
		if settings.Pauses != nil && !slices.Contains(settings.Pauses, layout.Pauses[pause].Name) {
			continue
		}
		now := lazy.KnownAt(layout, reader, pause, n, t.Counts.Stride)
		if pauses = append(pauses, pause); settings.Statistics == nil && !t.isMissed(reader, pause) && !slices.Equal(now, known[len(known)-1]) &&
			(layout.IsSeries() || !slices.Contains(now[max(slices.Index(now, false), 0):], true) && !now[n-1]) {
			telling, known = append(telling, pause), append(known, now)
		}
	}
	if succeeded := s.succeeded(); telling != nil && floats.Sum(succeeded.weights) >= (1-mostFailures)*floats.Sum(s.weights) {
		p := succeeded.bySummaries(telling, known, t.observedRow(reader))
		if p.floor = max(p.floor, settings.Floor); !settings.Split || !t.Step.CanSnapshot {
			p.mostCopies = 1
		}
		plans = append(plans, p)
	}
	if layout.IsSeries() {
		return plans
	}
	lively := s.lively()
	for _, pause := range pauses {
		if columns := lazy.AllowedColumns(settings, layout, pause); len(columns) > 0 {
			p := s.screen(pause, columns, lively)
			p.floor = max(p.floor, settings.Floor)
			plans = append(plans, p)
		}
	}
	return plans
}

// isMissed says whether a simulation has ever finished without reaching a pause.
func (t *Tuner) isMissed(reader series.Reader, pause int) bool {
	return slices.ContainsFunc(t.rounds, func(e evidence) bool {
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
		if k := reader.Summaries[i]; metric.LeftOut == nil || !metric.LeftOut[k] {
			row[column] = metric.Observed[k]
		}
	}
	if layout.IsSeries() {
		clear(row[layout.First(core.Start):])
		t.Data.Restate(layout, row, metric.Observed, cmp.Or(t.Counts.Stride, 1))
		for pause := core.Start + 1; pause < len(layout.Pauses); pause++ {
			row[layout.First(pause)] = math.NaN() // the distance so far is ruled by the largest summaries
		}
	}
	return row
}
