package stopping

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

var layout = core.Layout{
	Parameters: []string{"a"}, Pauses: []core.Pause{{Name: core.StartName}, {Name: "p", Statistics: []string{"s"}}},
}

func constant(value float64) *regress.Predictor { return &regress.Predictor{Offset: math.Log(value)} }

func decide(t *testing.T, d Decision, logRatio, statistic, survival float64) float64 {
	t.Helper()
	d.Pause = "p"
	policy, err := (&Rule{Floor: 0.01, Decisions: []Decision{d}}).Bind(layout, &series.Data{})
	if err == nil {
		survival, err = policy.Decide(1, []float64{3, logRatio, statistic}, survival)
	}
	if err != nil {
		t.Fatal(err)
	}
	return survival
}

func TestSurvivalWorkedByHand(t *testing.T) {
	// λ·u·√(γ/T) is 0.5·u·√(0.04/0.25) = 0.2·u.
	tuned := Decision{LogChance: constant(0.04), LogCost: constant(0.25), Lambda: 0.5}
	// 10·u·√(γ(1−γ)/T) is 3.92·u.
	split := tuned
	split.Split = &Split{Lambda: 10, MostCopies: 6}
	formula := Decision{Alpha: "s > a ? 0.1 : 2"}
	for name, c := range map[string]struct {
		decision                   Decision
		u, statistic, before, want float64
	}{
		"the paper's equation 6":    {tuned, 2, 0, 1, 0.4},
		"never above what it was":   {tuned, 2, 0, 0.3, 0.3},
		"never below the floor":     {tuned, 1e-9, 0, 1, 0.01},
		"a whole number of copies":  {split, 1, 0, 1, 4},
		"no more than the most":     {split, 9, 0, 0.5, 3},
		"a formula's chance":        {formula, 1, 4, 0.5, 0.05},
		"a formula cannot multiply": {formula, 1, 2, 0.5, 0.5},
	} {
		if got := decide(t, c.decision, math.Log(c.u), c.statistic, c.before); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%s: got %g, want %g", name, got, c.want)
		}
	}
}

// A weight is divided by the survival, so that must stay above 0 and finite whatever a model reports.
func TestATunedRuleKeepsWeightsBounded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		before, target := rapid.Float64Range(0.01, 64).Draw(t, "before"),
			rapid.OneOf(rapid.Float64(), rapid.Just(math.NaN())).Draw(t, "target")
		if after := Survive(before, target, 0.01); !(after >= 0.01 && after <= before) {
			t.Fatalf("the survival went from %g to %g", before, after)
		}
	})
}

func TestARuleComesBackFromItsFile(t *testing.T) {
	rule := Plain(core.Auto)
	rule.Floor, rule.Decisions = 0.01, []Decision{
		{Pause: "p", LogChance: constant(0.1), LogCost: constant(3), Lambda: 1.0 / 3},
	}
	content, _ := rule.Text()
	if got, err := Parse(content); err != nil || !reflect.DeepEqual(*got, rule) {
		t.Errorf("%v: %+v", err, got)
	}
	for content, want := range map[string]string{`{"format": 99}`: "newer", `{"format": 1, "steps": []}`: "not a rule",
		"[": "not a rule"} {
		if _, err := Parse([]byte(content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", content, err)
		}
	}
}

func TestARuleThatDoesNotFitIsRefused(t *testing.T) {
	for want, d := range map[string]Decision{
		"no such pause":   {Pause: "q", Alpha: "1"},
		"not known there": {Pause: core.StartName, Inputs: []string{"p.s"}},
		"incomplete":      {Pause: "p", LogChance: constant(1)},
		"damaged":         {Pause: "p", LogChance: constant(1), LogCost: constant(1), Split: &Split{}},
	} {
		if _, err := (&Rule{Floor: 0.01, Decisions: []Decision{d}}).Bind(layout, &series.Data{}); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
