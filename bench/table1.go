package main

import (
	"fmt"
	"slices"
	"strconv"
)

// paperTable1 is from Prangle's "Lazy ABC". Its efficiencies leave out the pilot.
var paperTable1 = map[string]string{
	"plain":        "194 | 1 | 1.803 ± 0.1267",
	"ad-hoc":       "194 | 1.02 | 1.803 ± 0.1267",
	"standard":     "192 | 3.51 | 1.804 ± 0.1276",
	"conservative": "167 | 4.70 | 1.796 ± 0.1212",
	"auto":         " | | ",
}

// table1 repeats the experiment of the paper's table 1, and prints medians over the seeds.
func table1(l *lab) {
	fmt.Println(
		"| Tuning | Paper: ESS | gain | R0 | Ours, same size: ESS | gain | R0 | Ours, a million draws: ESS | gain | R0 |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|")
	small, large := paperSteps(l, true), paperSteps(l, false)
	for i, step := range small[0] {
		fmt.Printf("| %s | %s | %s | %s |\n", step.Name, paperTable1[step.Name], table1Cells(small, i), table1Cells(large, i))
	}
}

// paperSteps runs pipelines/sir-paper.toml with each seed. At the paper's size,
// its tuned rules have 1,000 draws more for a pilot that is not pooled.
func paperSteps(l *lab, paperSize bool) (runs [][]result) {
	var flags []string
	for name := range paperTable1 {
		set := func(setting string) { flags = append(flags, "--set", "step."+name+"."+setting) }
		switch {
		case !paperSize:
			set(fmt.Sprintf("draws=%.0f", 1e6*l.scale))
		case name == "standard" || name == "conservative":
			set("draws=11000")
			set("stopping.pilot=1000")
			set("stopping.pool=false")
		default:
			set("draws=10000")
		}
	}
	for seed := 1; seed <= l.seeds; seed++ {
		steps, _ := l.startFile("pipelines/sir-paper.toml", nil,
			append(slices.Clone(flags), "--seed", strconv.Itoa(seed))...)()
		runs = append(runs, steps)
	}
	return runs
}

func table1Cells(runs [][]result, step int) string {
	var ess, gain, mean, sd []float64
	for _, steps := range runs {
		plain, r := steps[0], steps[step]
		ess, gain = append(ess, r.ESS), append(gain, (r.ESS/r.Times.Total)/(plain.ESS/plain.Times.Total))
		mean, sd = append(mean, r.Parameters["R0"].Mean), append(sd, r.Parameters["R0"].SD)
	}
	return fmt.Sprintf("%.0f | %.3g | %.3f ± %.4f", median(ess), median(gain), median(mean), median(sd))
}
