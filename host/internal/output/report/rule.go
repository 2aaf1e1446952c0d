package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
)

// maxDecisions is how many decisions get figures. Those that stopped the most draws are chosen.
const maxDecisions = 3

// rule describes the stopping rule, with panels like those in figures 1 and 2 of Prangle (2016).
func (s *builder) rule() (section, error) {
	part := section{Title: "The stopping rule"}
	rule, err := stopping.Parse(s.Rule)
	if err != nil {
		return part, err
	}
	if len(rule.Decisions) == 0 {
		if s.Stopping.WhyPlain == "" {
			return section{}, nil
		}
		part.Text = []string{"The step ended as plain ABC, since " + rule.WhyPlain + "."}
		if s.Surrogate != nil {
			part.Text[0] = "No simulation was stopped, since " + rule.WhyPlain + "."
		}
		return part, nil
	}
	for _, d := range rule.Decisions {
		part.Text = append(part.Text, describe(d))
	}
	if rule.Bound != nil {
		part.Text = append(part.Text, "A simulation that is already too far from the data to count gets only the least "+
			"chance of going on.")
	}
	model, err := noise.New(&s.Record.Metric, s.Record.Layout.Parameters)
	if err != nil {
		return part, err
	}
	policy, err := rule.Bind(s.Record.Layout, &series.Data{Metric: s.Record.Metric, Noise: model})
	if err != nil || len(s.Traces) == 0 {
		return part, err
	}
	part.Text = append(part.Text, "Each dot below is a simulation that the rule could learn from, placed by what "+
		"matters most at a pause. "+
		"The panels show how far from the data it ended, what the rule expects of it there, and so what chance it gets.")
	survivals := slices.Repeat([]float64{1}, len(s.Traces))
	stopped := slices.Sorted(slices.Values(s.Counts.StoppedAt))
	shown := 0
	for pause, name := range s.Record.Layout.PauseNames() {
		k := slices.IndexFunc(rule.Decisions, func(d stopping.Decision) bool { return d.Pause == name })
		if k < 0 || len(rule.Decisions[k].Mainly) == 0 {
			continue
		}
		figures := s.decision(&rule.Decisions[k], policy, pause, survivals)
		if len(rule.Decisions) <= maxDecisions ||
			shown < maxDecisions && s.Counts.StoppedAt[pause] >= stopped[len(stopped)-maxDecisions] {
			part.Figures, shown = append(part.Figures, figures...), shown+1
		}
	}
	part.Figures = append(part.Figures, sweep(rule), subsets(rule))
	return part, nil
}

func describe(d stopping.Decision) string {
	sentence := fmt.Sprintf("At “%s” it goes mainly by %s", d.Pause, strings.Join(d.Mainly, " and "))
	switch {
	case d.Alpha != "":
		return fmt.Sprintf("At “%s” the chance of going on is %s.", d.Pause, d.Alpha)
	case d.Split != nil:
		sentence += ", and splits promising simulations into copies"
	case d.Parts != nil:
		sentence += ", from " + strings.Join(d.Parts, ", ")
	}
	return sentence + "."
}

// decision returns the figures for one pause, and updates each trace's survival probability past it.
func (s *builder) decision(d *stopping.Decision, policy *stopping.Policy, pause int,
	survivals []float64) (figures []*figure) {
	main := d.Mainly[len(d.Mainly)-1]
	at := slices.Index(d.Inputs, main)
	if at < 0 {
		return nil
	}
	var xs, distances, chances, costs, factors []float64
	for i, t := range s.Traces {
		if math.IsNaN(t.CostAt[pause]) {
			continue
		}
		after, _ := policy.Decide(pause, t.Row, survivals[i]) // only a manual formula can fail
		inputs := policy.Inputs(pause, t.Row)
		xs, distances = append(xs, inputs[at]), append(distances, t.Distance)
		factors, survivals[i] = append(factors, after), after
		if d.LogChance != nil {
			chances = append(chances, math.Exp(d.LogChance.Predict(inputs)))
			costs = append(costs, 1e3*math.Exp(d.LogCost.Predict(inputs)))
		}
	}
	if d.Parts != nil { // the traces have the statistics of other parts
		return nil
	}
	survival, distance := "chance of passing here", "final distance"
	if slices.ContainsFunc(factors, func(factor float64) bool { return factor > 1 }) {
		survival = "chance of passing, or copies"
	}
	if s.Sample.Kernel == core.Likelihood {
		distance = "minus the log-likelihood"
	}
	for _, panel := range []struct {
		name   string
		values []float64
		logged bool
	}{{distance, distances, false}, {"chance of acceptance", chances, true},
		{"cost to go, ms", costs, false}, {survival, factors, true}} {
		if panel.values == nil {
			continue
		}
		c := newChart(main, panel.name)
		c.logY, c.Title.Text = panel.logged, "at "+label(d.Pause, 30)
		c.dots(xs, panel.values, faint, 1.3, "")
		if panel.name == "final distance" && c.drawn {
			c.line([]float64{c.X.Min, c.X.Max}, []float64{s.Sample.Epsilon, s.Sample.Epsilon}, orange, "").Dashes = dashes
		} else if panel.name != distance && !panel.logged {
			c.Y.Min, c.Y.Max = 0, 1.1*c.Y.Max
		}
		figures = append(figures, c.finish(panel.name+" at "+d.Pause))
	}
	return figures
}

// sweep draws the expected gain of rules that stop more, or less, than the chosen one.
func sweep(rule *stopping.Rule) *figure {
	if len(rule.Sweep) != len(stopping.SweepFactors) {
		return nil
	}
	c := newChart("λ over the chosen one", "expected gain")
	c.logX, c.Title.Text = true, "stopping more, or less"
	c.line(stopping.SweepFactors, rule.Sweep, blue, "")
	c.dots([]float64{1}, []float64{rule.Sweep[slices.Index(stopping.SweepFactors, 1)]}, orange, 2.5, "")
	c.fromZero()
	return c.finish("gain against lambda")
}

// subsets draws the expected gain with the best subset of a pause's parts, against the subset's size.
func subsets(rule *stopping.Rule) *figure {
	c := newChart("parts used", "expected gain")
	for _, subset := range rule.BySubset {
		c.dots([]float64{float64(subset.Parts)}, []float64{subset.Gain}, blue, 2, "")
	}
	c.fromZero()
	return c.finish("gain against the number of parts")
}
