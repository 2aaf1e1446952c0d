package config

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// settings returns everything that affects a step's draws, by dotted key. Defaults are left
// out, so that keys which a later release adds do not count as changes.
func (p *Pipeline) settings(step *stepSection, problem *core.Problem) map[string]string {
	settings := map[string]string{"prior": strings.Join(p.Prior.Names, ", ")}
	for _, key := range []string{"seed", "constraints", "model", "prior", "distance"} {
		flatten(settings, key, p.node.child(key))
	}
	maps.Copy(settings, p.earlier)
	if inputs := problem.Inputs(); len(inputs) < len(p.Prior.Names) {
		settings["the model's list of parameters"] = fmt.Sprint(namesAt(p.Prior.Names, inputs))
	}
	if problem.Metric.HasNoise() {
		settings[core.NoiseKey] = p.describeNoise(problem.Metric.Noise)
	}
	for s := step; s != nil; s = p.step(s.Proposal.From) {
		key := "step." + s.Name
		flatten(settings, key, s.node)
		if s.Reused != nil {
			settings[key+".reuse"] = describeReused(s.Reused)
		}
		if s.Stopping.RuleFile != "" {
			settings[key+".stopping.rule"] = s.Stopping.RuleFile
		}
		for _, size := range []string{"simulations", "draws", "ess", "budget"} {
			if s != step && s.has(size) { // extending an earlier step would move this one's proposal
				settings[key+"."+size] = show(s.node.child(size))
			}
		}
	}
	var pauses []string
	for _, pause := range problem.Layout.Declared().Pauses[1:] {
		pauses = append(pauses, pause.Name+"("+strings.Join(pause.Statistics, ", ")+")")
	}
	// This is not a pipeline key. Its name sorts after the real keys, so a change in one of those is reported first.
	settings["the model's list of pauses"] = "[" + strings.Join(pauses, ", ") + "]"
	settings[core.ObservedKey] = p.describeObserved(p.data.values)
	if ignore := p.section("observed").node.child("ignore"); ignore != nil {
		settings[core.IgnoreKey] = show(ignore)
	}
	return settings
}

// describeObserved returns a fingerprint of the data. summaries is empty if the model itself compares with them.
func (p *Pipeline) describeObserved(summaries []float64) string {
	switch written := fmt.Sprint(summaries); {
	case len(written) > 200:
		return fmt.Sprintf("%d numbers with the checksum %.8x", len(summaries), sha256.Sum256([]byte(written)))
	case len(summaries) > 0:
		return written
	case p.Setup.ObservedFile != "":
		return "a file with the checksum " + checksumOf(p.Setup.ObservedFile)
	case len(p.Setup.ObservedSummaries) > 0:
		return fmt.Sprint(p.Setup.ObservedSummaries)
	}
	return ""
}

// settingErrorf returns an input error at the line of one of the keys of the settings.
func (p *Pipeline) settingErrorf(key, format string, arguments ...any) error {
	for _, step := range p.steps {
		if own, isOwn := strings.CutPrefix(key, "step."+step.Name+"."); isOwn {
			return Section{node: step.node}.Errorf(own, format, arguments...)
		}
	}
	return p.Errorf(key, format, arguments...)
}

// flatten adds the values that bear on results to settings, under their dotted keys.
func flatten(settings map[string]string, key string, n *node) {
	if n == nil || n.ignored {
		return
	}
	table, ok := n.value.(*tableNode)
	if !ok {
		settings[key] = show(n)
		return
	}
	for name, member := range table.nodes {
		flatten(settings, key+"."+name, member)
	}
}

func namesAt(names []string, positions []int) (some []string) {
	for _, i := range positions {
		some = append(some, names[i])
	}
	return some
}
