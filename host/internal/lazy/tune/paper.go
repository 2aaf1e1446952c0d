package tune

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

// fitOnce is section 4.2: it fits each candidate decision to the pilot, and keeps the best.
func (t *Tuner) fitOnce(drawn, planned int64) (stopping.Rule, error) {
	e := t.subsample(math.MaxInt, drawn, planned)
	if e == nil {
		return t.plain("too few of the pilot's simulations finished"), nil
	}
	if t.Tuning != core.Standard && !slices.Contains(e.hits, 1) {
		return t.plain("no simulation of the pilot came within epsilon1"), nil
	}
	pauses, parts := allowedPauses(t.Stopping, t.Layout), map[string][]string{}
	var bySubset []stopping.Subset
	for _, pause := range pauses {
		declared := t.Layout.Pauses[pause]
		if declared.Parts == nil || t.shift != nil { // a probe repeats draws of the step's own proposal
			continue
		}
		subset, gains, err := t.selectParts(pause, drawn, planned)
		if bySubset = gains; err == nil && subset != nil {
			err = t.useParts(e, pause, subset)
		}
		if err != nil {
			return stopping.Rule{}, err
		}
		for _, position := range subset {
			parts[declared.Name] = append(parts[declared.Name], declared.Parts[position])
		}
	}
	rule := t.rule(e, t.choose(e, t.candidates(e, pauses)))
	rule.BySubset = bySubset
	for i := range rule.Decisions {
		rule.Decisions[i].Parts = parts[rule.Decisions[i].Pause]
	}
	return rule, nil
}

// choose takes the best candidate by estimated efficiency. Further ones join while they pay.
func (t *Tuner) choose(e *trainingSet, candidates []stage) design {
	best := design{gain: 1}
	for {
		var next design
		for _, candidate := range candidates {
			if d, ok := t.extend(e, best, candidate); ok && d.gain > next.gain {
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

// candidates fits each pause: to the statistics that the user names, or
// else to each of its own in turn, which at the start are the parameters.
func (t *Tuner) candidates(e *trainingSet, pauses []int) (stages []stage) {
	for _, pause := range pauses {
		rows := e.reaching(pause)
		allowed := slices.DeleteFunc(allowedColumns(t.Stopping, t.Layout, pause), func(column int) bool { return !e.varies(column) })
		own := slices.DeleteFunc(slices.Clone(allowed), func(column int) bool { return t.Layout.PauseOf(column) != pause })
		if len(own) == 0 && t.Pauses != nil {
			own = allowed
		}
		if len(rows) < leastTraces || len(own) == 0 {
			continue
		}
		choices := [][]int{allowed}
		if t.Statistics == nil || t.Regression == core.BoxCox { // which is local in one statistic
			choices = slices.Collect(slices.Chunk(own, 1))
		}
		for _, columns := range choices {
			stages = append(stages, e.newStage(t.fit(e, pause, rows, columns)))
		}
	}
	return stages
}

func (t *Tuner) fit(e *trainingSet, pause int, rows, columns []int) *fit {
	switch {
	case t.Tuning == core.Discrete || e.areDiscrete(rows, columns):
		return e.fitTable(pause, rows, columns)
	case t.Regression == core.BoxCox:
		return e.fitBoxCox(pause, rows, columns)
	case t.Regression == core.Binomial:
		return e.fitBinomial(pause, rows, columns, float64(t.Trials))
	}
	return e.fitConservative(pause, rows, columns)
}

// extend adds a stage to a design, if it may join. Unless the user names the
// pauses, only one decision may be continuous, as in appendix B.
func (t *Tuner) extend(e *trainingSet, d design, added stage) (design, bool) {
	if slices.ContainsFunc(d.stages, func(s stage) bool {
		return s.pause == added.pause || t.Pauses == nil && s.alpha == nil && added.alpha == nil
	}) {
		return design{}, false
	}
	stages := append(slices.Clone(d.stages), added)
	slices.SortFunc(stages, func(a, b stage) int { return a.pause - b.pause })
	return e.optimise(stages, e.jointChance(stages)), true
}

// jointChance is the chance of acceptance given all that the stages read.
func (e *trainingSet) jointChance(stages []stage) []float64 {
	if len(stages) == 1 || !slices.Contains(e.hits, 1) {
		return e.lastChance(stages)
	}
	var columns []int
	for _, s := range stages {
		columns = append(columns, s.columns...)
	}
	slices.Sort(columns)
	return e.fitConservative(core.Start, e.reaching(core.Start), slices.Compact(columns)).chance
}

// withRatio adds log u to the columns where it varies, to meet the paper's condition C3.
func (e *trainingSet) withRatio(columns []int) []int {
	if ratio := e.Layout.LogRatio(); e.varies(ratio) && !slices.Contains(columns, ratio) {
		return append(slices.Clone(columns), ratio)
	}
	return columns
}

// fitConservative is the conservative approach of section 4.2.2.
func (e *trainingSet) fitConservative(pause int, rows, columns []int) *fit {
	columns = e.withRatio(columns)
	logChance := regress.Logistic(e.hitData(rows, e.inputs(rows, columns)))
	logChance.Link = logOfOdds()
	return e.withCost(pause, rows, columns, logChance)
}

// withCost completes a fit with the regression of section 4.2.1.
func (e *trainingSet) withCost(pause int, rows, columns []int, logChance *regress.Predictor) *fit {
	x := e.inputs(rows, columns)
	data := e.costData(pause, rows, x)
	logCost := steadyCost(data)
	if logCost == nil {
		logCost = regress.LogMean(data)
	}
	f := e.newFit(pause, columns, rows, logChance.PredictAll(x), logCost.PredictAll(x))
	f.logChance, f.logCost = logChance, logCost
	return f
}
