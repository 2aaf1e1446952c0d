package tune

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

// fitOnce is section 4.2: it fits each candidate decision to the pilot, and keeps the best.
func (t *Tuner) fitOnce(drawn, planned int64) (stopping.Rule, error) {
	ts := t.subsample(math.MaxInt, drawn, planned)
	if ts == nil {
		return t.plain("too few of the pilot's simulations finished"), nil
	}
	if t.Tuning != core.Standard && !slices.Contains(ts.hits, 1) {
		return t.plain("no simulation of the pilot came within epsilon1"), nil
	}
	pauses, parts := t.pauses(), map[string][]string{}
	var bySubset []stopping.Subset
	for _, pause := range pauses {
		declared := t.Layout.Pauses[pause]
		if declared.Parts == nil || t.shift != nil { // A probe can repeat only draws of the step's own proposal.
			continue
		}
		subset, gains, err := t.selectParts(pause, drawn, planned)
		bySubset = gains
		if err == nil && subset != nil {
			err = t.useParts(ts, pause, subset)
		}
		if err != nil {
			return stopping.Rule{}, err
		}
		for _, position := range subset {
			parts[declared.Name] = append(parts[declared.Name], declared.Parts[position])
		}
	}
	rule := t.rule(ts, t.choose(ts, t.candidates(ts, pauses)))
	rule.BySubset = bySubset
	for i := range rule.Decisions {
		rule.Decisions[i].Parts = parts[rule.Decisions[i].Pause]
	}
	return rule, nil
}

// choose is forward selection: it adds the best candidate while that raises the estimated efficiency by 5%.
func (t *Tuner) choose(ts *trainingSet, candidates []stage) design {
	best := design{gain: 1}
	for {
		var next design
		for _, candidate := range candidates {
			if d, ok := t.extend(ts, best, candidate); ok && d.gain > next.gain {
				next = d
			}
		}
		// Pauses that the user names are all used.
		if next.stages == nil || t.Pauses == nil && next.gain < 1.05*best.gain {
			return best
		}
		best = next
	}
}

// candidates fits a stage at each pause to the statistics that the user names, or else one stage to each statistic
// that the pause reports. At the start, the parameters take the place of statistics.
func (t *Tuner) candidates(ts *trainingSet, pauses []int) (stages []stage) {
	for _, pause := range pauses {
		rows := ts.reaching(pause)
		allowed := ts.varying(lazy.AllowedColumns(t.Stopping, t.Layout, pause))
		own := slices.DeleteFunc(slices.Clone(allowed), func(c int) bool { return t.Layout.PauseOf(c) != pause })
		if len(own) == 0 && t.Pauses != nil {
			own = allowed
		}
		if len(rows) < minTraces || len(own) == 0 {
			continue
		}
		choices := [][]int{allowed}
		if t.Statistics == nil || t.Regression == core.BoxCox { // Box-Cox regression is local in one statistic.
			choices = slices.Collect(slices.Chunk(own, 1))
		}
		for _, columns := range choices {
			stages = append(stages, ts.newStage(t.fit(ts, pause, rows, columns)))
		}
	}
	return stages
}

// fit estimates γ and T at a pause from some columns, by the regression that the settings name.
func (t *Tuner) fit(ts *trainingSet, pause int, rows, columns []int) *fit {
	switch {
	case t.Tuning == core.Discrete || ts.areDiscrete(rows, columns):
		return ts.fitTable(pause, rows, columns)
	case t.Regression == core.BoxCox:
		return ts.fitBoxCox(pause, rows, columns)
	case t.Regression == core.Binomial:
		return ts.fitBinomial(pause, rows, columns, float64(t.Trials))
	}
	return ts.fitConservative(pause, rows, columns)
}

// extend adds a stage to a design, if it may join. Unless the user names the
// pauses, only one decision may be continuous, as in appendix B.
func (t *Tuner) extend(ts *trainingSet, d design, added stage) (design, bool) {
	if slices.ContainsFunc(d.stages, func(s stage) bool {
		return s.pause == added.pause || t.Pauses == nil && s.alpha == nil && added.alpha == nil
	}) {
		return design{}, false
	}
	stages := append(slices.Clone(d.stages), added)
	slices.SortFunc(stages, func(a, b stage) int { return a.pause - b.pause })
	return ts.optimise(stages, ts.jointChance(stages)), true
}

// jointChance is the chance of acceptance given all that the stages read.
func (ts *trainingSet) jointChance(stages []stage) []float64 {
	if len(stages) == 1 || !slices.Contains(ts.hits, 1) {
		return ts.lastChance(stages)
	}
	var columns []int
	for _, s := range stages {
		columns = append(columns, s.columns...)
	}
	slices.Sort(columns)
	return ts.fitConservative(core.Start, ts.reaching(core.Start), slices.Compact(columns)).chance
}

// withRatio adds log u to the columns where it varies, to meet the paper's condition C3.
func (ts *trainingSet) withRatio(columns []int) []int {
	if ratio := ts.Layout.LogRatio(); ts.varies(ratio) && !slices.Contains(columns, ratio) {
		return append(slices.Clone(columns), ratio)
	}
	return columns
}

// fitConservative is the conservative approach of section 4.2.2.
func (ts *trainingSet) fitConservative(pause int, rows, columns []int) *fit {
	columns = ts.withRatio(columns)
	logChance := regress.Logistic(ts.hitData(rows, ts.inputs(rows, columns)))
	logChance.Link = logSigmoid()
	return ts.withCost(pause, rows, columns, logChance)
}

// withCost completes a fit with the regression of the remaining cost (section 4.2.1).
func (ts *trainingSet) withCost(pause int, rows, columns []int, logChance *regress.Predictor) *fit {
	x := ts.inputs(rows, columns)
	data := ts.costData(pause, rows, x)
	logCost := constantCost(data)
	if logCost == nil {
		logCost = regress.LogMean(data)
	}
	f := ts.newFit(pause, columns, rows, logChance.PredictAll(x), logCost.PredictAll(x))
	f.logChance, f.logCost = logChance, logCost
	return f
}
