package main

import (
	"fmt"
	"strings"
)

// The paper's relative efficiencies by standard and conservative tuning.
var (
	paperTable2 = [][2]float64{{4.00, 2.79}, {4.35, 3.25}, {3.51, 2.79}, {3.89, 2.86}, {3.79, 2.87}, {3.85, 2.87}}
	paperTable3 = map[string][2]float64{"rejection": {7.0, 9.0}, "importance": {2.2, 2.6}}
)

var paperTunings = []string{"standard", "conservative"}

// paperStudy runs the paper's layout under its declared costs: plain, and then each tuning at
// plain's tolerance with the same simulations. It prints a row for each tuning. first has any
// steps to come before these, and the result is the text of all the steps.
func (l *lab) paperStudy(label, path, first, proposal string, paper [2]float64) (steps string) {
	flags := []string{"--set", "model.config.layout=paper", "--set", "model.config.costs=paper", "--out", path + ".run"}
	step := func(name, settings string) string {
		return fmt.Sprintf("[[step]]\nname = %q\ndraws = %.0f\n%s\n%s\n", strings.Fields(label)[0]+"-"+name, 1e6*l.scale,
			proposal, settings)
	}
	// Each call resumes the last, and so runs only the step that it adds.
	last := func() result {
		results, _ := l.startFile(withSteps(path, steps), nil, flags...)()
		return results[len(results)-1]
	}
	steps = first + step("plain", fmt.Sprintf("accept = %.0f\n%s", l.accepted(), stoppingOff))
	plain := last()
	for i, tuning := range paperTunings {
		steps += step(tuning, fmt.Sprintf(
			"epsilon = %v\nstopping = { tuning = %q, statistics = ['ok', 'dhat'], pilot = %.0f }", plain.Epsilon, tuning,
			max(1e4*l.scale, 300)))
		lazy := last()
		// The declared gain leaves out tuning, whose real seconds are nothing beside the declared ones.
		declared := lazy.Gain.Realised / (1 - lazy.Times.Tuning/lazy.Times.Total)
		fmt.Printf("| %s | %s | %.2f | %.2f | %.2f | %.0f of %.0f | %.2f |\n", label, tuning, paper[i], lazy.Gain.Estimated,
			declared,
			lazy.ESS, plain.ESS, (lazy.ESS/lazy.Times.Total)/(plain.ESS/plain.Times.Total))
	}
	return steps
}

// tables23 repeats the experiments of the paper's tables 2 and 3.
func tables23(l *lab) {
	const header = "| %s | Tuning | Paper: gain | Declared costs: estimated gain | Declared costs: gain | ESS, lazy of " +
		"plain | Measured CPU: gain |\n|---|---|--:|--:|--:|--:|--:|\n"
	fmt.Printf(header, "Table 2: range, smooth")
	for i, truth := range paperSettings {
		l.paperStudy(fmt.Sprintf("%d (%g, %g)", i+1, truth[0], truth[1]), l.dataSet(20, truth, i+1), "", "", paperTable2[i])
	}
	fmt.Printf("\n"+header, "Table 3")
	path := l.dataSet(35, paperSettings[0], 7)
	steps := l.paperStudy("rejection", path, "", "", paperTable3["rejection"])
	l.paperStudy("importance", path, steps, `proposal = { from = "rejection-plain", quantile = 0.3, scale = "log" }`,
		paperTable3["importance"])
}
