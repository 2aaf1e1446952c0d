package config

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/costs"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/tune"
	"github.com/lazyabcd/lazyabcd/host/internal/method/importance"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

var tunings = []string{core.Auto, core.Off, core.Manual, core.Conservative, core.Standard, core.Discrete}

var tunedKeys = []string{"pilot", "pauses", "statistics", "floor", "pool", "rule", "costs"}

var stoppingKeys = map[string][]string{
	core.Manual:       {"alpha", "costs"},
	core.Auto:         append([]string{"split"}, tunedKeys...),
	core.Conservative: append([]string{"epsilon1", "hits"}, tunedKeys...),
	core.Standard:     append([]string{"epsilon1", "hits", "regression", "trials"}, tunedKeys...),
	core.Discrete:     append([]string{"epsilon1", "hits"}, tunedKeys...),
}

func (p *Pipeline) readStopping(s Section, step *stepSection) core.Stopping {
	settings := core.Stopping{Tuning: readTuning(s)}
	if settings.Tuning == core.Off {
		return settings
	}
	settings.Costs = readCosts(s.section("costs"))
	switch {
	case settings.Tuning == core.Manual:
		settings.Rule = readManualRule(s)
		return settings
	case s.has("rule"):
		settings.Rule, settings.RuleFile = p.readRuleFile(s)
		return settings
	case settings.Tuning == core.Standard:
		settings.Regression = s.option("regression", core.BoxCox, core.BoxCox, core.Binomial)
		settings.Trials = int(s.count("trials", 1e9))
		if (settings.Regression == core.Binomial) != s.has("trials") {
			s.fail("regression", `regression = "binomial" and trials, the largest possible count, go together; `+
				`give both or neither`)
		}
	}
	for _, key := range []string{"pool", "epsilon1", "hits"} {
		if s.has(key) && step.Method != importance.Name {
			s.fail(key, "%s does not apply to %s, which chooses the tolerance and the draws of each fit; remove it", key,
				step.Method)
		}
	}
	settings.Split = s.flag("split", true)
	settings.Pilot = s.count("pilot", maxDraws)
	if step.Size.Draws > 0 && settings.Pilot >= step.Size.Draws {
		s.fail("pilot", "pilot (%d) must be below draws (%d), which include it", settings.Pilot, step.Size.Draws)
	}
	settings.Pauses, settings.Statistics = s.texts("pauses"), s.texts("statistics")
	settings.Floor, settings.Pool = s.number("floor", 0.01, 1e-6, 1), s.flag("pool", true)
	settings.Hits = int(s.count("hits", 10_000))
	if s.has("epsilon1") {
		if s.has("hits") {
			s.fail("hits", "give either epsilon1, or hits to choose it from the pilot, not both")
		}
		settings.Epsilon1 = new(s.number("epsilon1", noDefault, 0, unbounded))
		if *settings.Epsilon1 < step.Tolerance.Epsilon {
			s.fail("epsilon1", "epsilon1 (%g) must be at least epsilon (%g), or the rule would stop draws that are wanted",
				*settings.Epsilon1, step.Tolerance.Epsilon)
		}
	}
	return settings
}

// readTuning returns the chosen tuning. It rejects the keys of other tunings, which would be silently ignored.
func readTuning(s Section) string {
	known := []string{"tuning"}
	for _, tuning := range tunings {
		known = append(known, stoppingKeys[tuning]...)
	}
	slices.Sort(known)
	s.allow(slices.Compact(known)...)
	chosen := s.option("tuning", core.Auto, tunings...)
	for _, key := range s.keys() {
		owners := slices.DeleteFunc(slices.Clone(tunings), func(t string) bool {
			return !slices.Contains(stoppingKeys[t], key)
		})
		// Switching stopping off for a comparison should need no other edit.
		if key != "tuning" && chosen != core.Off && !slices.Contains(owners, chosen) {
			s.fail(key, `%s does not apply to tuning = %q; remove it, or set tuning = "%s"`, key, chosen,
				strings.Join(owners, `" or "`))
		}
	}
	return chosen
}

func (p *Pipeline) readRuleFile(s Section) (rule []byte, description string) {
	for _, key := range s.keys() {
		if key != "rule" && key != "tuning" && key != "costs" {
			s.fail(key, "%s does not apply to a stored rule, which is used as it is; remove one of the two", key)
		}
	}
	path := p.Path(s.text("rule", ""))
	content, err := text.ReadFile(path, 64<<20)
	if err == nil {
		_, err = stopping.Parse(content)
	}
	if err != nil {
		s.fail("rule", "%s %v", path, err)
	}
	return content, fmt.Sprintf("a file with the checksum %.8x", sha256.Sum256(content))
}

func readManualRule(s Section) []byte {
	alpha := s.section("alpha")
	if len(alpha.keys()) == 0 {
		s.fail("tuning", `manual tuning needs a chance of going on for some pause, such as alpha = { early = "I <= 1000 `+
			`? 0.1 : 1" }`)
	}
	rule := stopping.Plain(core.Manual)
	for _, pause := range alpha.keys() {
		rule.Decisions = append(rule.Decisions, stopping.Decision{Pause: pause, Alpha: readFormula(alpha, pause)})
	}
	content, _ := rule.Text() // it has no numbers that could fail
	return content
}

func readFormula(s Section, key string) string {
	n := s.node.child(key)
	source, isText := n.value.(string)
	if _, isNumber := asFinite(n.value); isNumber {
		return show(n)
	} else if !isText || strings.TrimSpace(source) == "" {
		s.fail(key, "%s must be a formula in quotes or a number, not %s", key, show(n))
	}
	return source
}

func readCosts(s Section) (sources map[string]string) {
	if len(s.keys()) == 0 {
		return nil
	}
	sources, free := map[string]string{}, true
	for _, pause := range s.keys() {
		seconds, isNumber := asFinite(s.node.child(pause).value)
		if seconds < 0 {
			s.fail(pause, "%s is a cost in seconds, so it cannot be %g", pause, seconds)
		}
		sources[pause] = readFormula(s, pause)
		free = free && isNumber && seconds == 0
	}
	if free {
		s.fail("", "the costs are all 0; give each stage's seconds, or leave out costs to have them timed")
	}
	return sources
}

// checkStopping checks a step's [step.stopping] table against the model's pauses and statistics.
func (s *stepSection) checkStopping(m *core.Problem) error {
	if wrong, ok := errors.AsType[*tune.SettingError](tune.Check(s.Stopping, m.Layout, m.Metric.Observed)); ok {
		return s.Errorf("stopping."+wrong.Key, "stopping.%s: %v", wrong.Key, wrong)
	}
	_, err := costs.Compile(s.Stopping.Costs, m.Layout)
	if wrong, ok := errors.AsType[*costs.Error](err); ok {
		return s.Errorf("stopping.costs."+wrong.Stage, "stopping.costs.%s: %v", wrong.Stage, wrong)
	} else if s.Stopping.Rule == nil {
		return nil
	}
	rule, _ := stopping.Parse(s.Stopping.Rule) // Load has checked it
	policy, err := rule.Bind(m.Layout, &series.Data{Metric: m.Metric})
	if err == nil && policy.Splits && !m.CanSnapshot {
		err = errors.New("it splits simulations, but the model has no Snapshot")
	}
	if err != nil && s.Stopping.RuleFile != "" {
		return s.Errorf("stopping.rule", "the stored rule does not fit this model: %v", err)
	}
	if wrong, ok := errors.AsType[*stopping.DecisionError](err); ok {
		return s.Errorf("stopping.alpha."+wrong.Pause, "stopping.alpha.%s: %v", wrong.Pause, wrong.Err)
	}
	return err
}
