package stopping

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/formula"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Policy is a rule bound to a model's columns. It is not safe for concurrent use.
type Policy struct {
	// Halts lists the model's pauses that have a decision, by position in the layout.
	Halts []int
	// NeedsPassed says that a decision reads statistics from a pause at which the simulation does not halt.
	NeedsPassed bool
	// Subset lists the parts that a decision's statistics are to come from, by position.
	Subset []int
	// Splits says that a decision needs Snapshot.
	Splits bool

	layout             core.Layout
	floor, maxLogRatio float64
	influence          func(row []float64) float64
	decisions          []*decision
	bound              *Bound
	data               *series.Data
	reader             series.Reader
	inputs, summaries  []float64
}

// decision is a Decision bound to a layout.
type decision struct {
	*Decision
	alpha formula.Formula
	// columns has the column of each input, with soFarColumn for the distance so far.
	columns []int
	// end is the first column of the next pause.
	end int
	// seconds is about how long the predictors take.
	seconds float64
}

// soFarColumn stands for the distance so far, which a row does not hold.
const soFarColumn = -1

// DecisionError says which of a rule's decisions does not fit the model.
type DecisionError struct {
	Pause string
	Err   error
}

func (e *DecisionError) Error() string { return fmt.Sprintf("pause %q: %v", e.Pause, e.Err) }

// Bind ties the rule to a layout and to the data. Its errors are of type *DecisionError.
func (r *Rule) Bind(layout core.Layout, data *series.Data) (*Policy, error) {
	p := &Policy{layout: layout, floor: r.Floor, maxLogRatio: math.Inf(1), bound: r.Bound, data: data}
	p.summaries, p.reader = make([]float64, len(data.Metric.Observed)),
		series.NewReader(layout, r.Summaries, len(data.Metric.Observed))
	p.decisions = make([]*decision, len(layout.Pauses))
	if r.MostLogRatio != nil {
		p.maxLogRatio = *r.MostLogRatio
	}
	var err error
	if p.influence, err = r.Influence.Bind(layout.Parameters); err != nil {
		return nil, &DecisionError{core.StartName, err}
	}
	for i := range r.Decisions {
		if err := p.add(&decision{Decision: &r.Decisions[i]}); err != nil {
			return nil, &DecisionError{r.Decisions[i].Pause, err}
		}
	}
	for pause, d := range p.decisions {
		if d == nil || pause == core.Start {
			continue
		}
		p.Halts = append(p.Halts, pause)
		for _, column := range slices.Concat(d.columns, p.reader.Columns) {
			if column >= d.end {
				continue
			}
			from := layout.PauseOf(column)
			p.NeedsPassed = p.NeedsPassed || from != core.Start && p.decisions[from] == nil
		}
	}
	return p, nil
}

// add checks a decision against the layout and binds it to its pause.
func (p *Policy) add(d *decision) error {
	pause := p.layout.Pause(d.Pause)
	if pause < 0 {
		return errors.New("the model has no such pause; " + text.Suggest(d.Pause, p.layout.PauseNames()))
	}
	d.end = p.layout.First(pause + 1)
	if err := d.bind(p.layout, pause, p.bound != nil); err != nil {
		return err
	}
	if s := d.Split; s != nil && (pause == core.Start || s.MostCopies < 1 || s.MostCopies > MaxCopies) {
		return errors.New("the split is damaged")
	}
	if d.alpha == nil && !(p.floor > 0) {
		return errors.New("a tuned rule needs a floor above 0")
	}
	for position, part := range p.layout.Pauses[pause].Parts {
		if slices.Contains(d.Parts, part) {
			p.Subset = append(p.Subset, position)
		}
	}
	if d.Parts != nil && len(p.Subset) != len(d.Parts) {
		return fmt.Errorf("the model lacks some of the parts %q", d.Parts)
	}
	p.decisions[pause], p.Splits = d, p.Splits || d.Split != nil
	return nil
}

// bind compiles the decision's formula, or finds the columns of its inputs and checks what takes them.
func (d *decision) bind(layout core.Layout, pause int, hasBound bool) (err error) {
	if d.Alpha != "" {
		names, columns := layout.Known(pause)
		d.columns = columns
		d.alpha, err = formula.Compile(d.Alpha, formula.Scope{Names: names, Columns: columns})
		return err
	}
	var known []string
	for column := range layout.First(pause + 1) {
		known = append(known, layout.Name(column))
	}
	for _, name := range d.Inputs {
		switch column := slices.Index(known, name); {
		case column >= 0:
			d.columns = append(d.columns, column)
		case name == d.Pause+SoFar:
			d.columns = append(d.columns, soFarColumn)
		default:
			return fmt.Errorf("%q is not known there; %s", name, text.Suggest(name, known))
		}
	}
	switch {
	case d.Table != nil:
		return d.Table.check(len(d.columns))
	case d.LogSurvival != nil:
		return d.LogSurvival.Check(len(d.columns))
	case hasBound && d.LogChance == nil:
		return nil
	case d.LogChance == nil || d.LogCost == nil:
		return errors.New("the decision is incomplete")
	}
	d.seconds = d.LogChance.Seconds() + d.LogCost.Seconds()
	return errors.Join(d.LogChance.Check(len(d.columns)), d.LogCost.Check(len(d.columns)))
}

// Decide returns a draw's survival after a pause, given its row and its survival
// so far. The ratio of the two is its chance of going on or, if above 1, the whole
// number of copies to go on with.
func (p *Policy) Decide(pause int, row []float64, survival float64) (float64, error) {
	d := p.decisions[pause]
	if d == nil {
		return survival, nil
	}
	if d.alpha != nil {
		alpha, err := p.manual(d, pause, row)
		return survival * alpha, err
	}
	soFar := p.soFar(pause, row)
	if p.isBeyond(soFar, row) {
		return Survive(survival, 0, p.floor), nil
	} else if d.Table == nil && d.LogChance == nil && d.LogSurvival == nil {
		return survival, nil
	}
	p.fill(d, row, soFar)
	if d.Table != nil {
		return Survive(survival, survival*d.Table.Alpha[d.Table.Cell(p.inputs)], p.floor), nil
	}
	if d.LogSurvival != nil {
		return SurviveOrSplit(survival, d.Lambda*math.Exp(d.LogSurvival.Predict(p.inputs)), p.floor,
			cmp.Or(d.Split, &Split{}).MostCopies), nil
	}
	logChance, logCost := d.LogChance.Predict(p.inputs), d.LogCost.Predict(p.inputs)
	priority := p.influence(row) * math.Exp(min(row[p.layout.LogRatio()],
		p.maxLogRatio)+(0.5+d.Sharpness)*logChance-logCost/2)
	if d.Split != nil {
		if copies := d.Split.Copies(survival, priority, math.Exp(logChance)); copies > 1 {
			return survival * float64(copies), nil
		}
	}
	return Survive(survival, d.Lambda*priority, max(p.floor, d.Floor)), nil
}

// soFar returns the distance so far at a pause that has a decision, or NaN if no summary is known there.
func (p *Policy) soFar(pause int, row []float64) float64 {
	switch end := p.decisions[pause].end; {
	case p.layout.Pauses[pause].Mark > 0:
		return row[end-len(p.layout.Pauses[pause].Statistics)]
	case p.reader.Knows(end):
		p.reader.Read(p.summaries, row[:end])
		return p.data.Distance(row[:p.layout.LogRatio()], p.summaries)
	}
	return math.NaN()
}

// isBeyond says whether a row's distance so far is beyond the rule's bound.
func (p *Policy) isBeyond(soFar float64, row []float64) bool {
	if p.bound == nil {
		return false
	}
	if p.bound.AboveBest && p.data.Noise != nil {
		soFar -= p.data.Distance(row[:p.layout.LogRatio()], nil)
	}
	return soFar > p.bound.Distance
}

// fill puts a decision's inputs into p.inputs.
func (p *Policy) fill(d *decision, row []float64, soFar float64) {
	p.inputs = p.inputs[:0]
	for _, column := range d.columns {
		if column == soFarColumn {
			p.inputs = append(p.inputs, soFar)
		} else {
			p.inputs = append(p.inputs, row[column])
		}
	}
}

// Inputs returns the inputs of the decision at a pause. They are valid until the policy is next used.
func (p *Policy) Inputs(pause int, row []float64) []float64 {
	p.fill(p.decisions[pause], row, p.soFar(pause, row))
	return p.inputs
}

// Seconds returns about how long Decide takes at a pause.
func (p *Policy) Seconds(pause int) float64 {
	if d := p.decisions[pause]; d != nil {
		return d.seconds
	}
	return 0
}

// manual returns the chance of going on by the user's formula, capped at 1.
func (p *Policy) manual(d *decision, pause int, row []float64) (float64, error) {
	switch alpha := d.alpha(row); {
	case alpha < 0:
		values := ""
		for column := range p.layout.First(pause + 1) {
			if column != p.layout.LogRatio() {
				values += fmt.Sprintf(" %s=%g", p.layout.Name(column), row[column])
			}
		}
		return 0, fault.Input("stopping.alpha.%s gives %g at%s, but a chance cannot be negative; "+
			"wrap it in max(0.01, …)", d.Pause, alpha, values)
	case alpha < 1:
		return alpha, nil
	}
	return 1, nil // also for NaN
}

// IsPlain says that the policy decides nowhere.
func (p *Policy) IsPlain() bool {
	return !slices.ContainsFunc(p.decisions, func(d *decision) bool { return d != nil })
}
