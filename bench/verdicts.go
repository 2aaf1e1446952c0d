package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// verdicts fits sound and broken pipelines whose right answers are known, and prints how often each kind is flagged.
func verdicts(l *lab) {
	type outcome struct {
		off     float64
		verdict string
		flagged []string
	}
	cases := slices.DeleteFunc(slices.Clone(verdictCases), func(c verdictCase) bool { return !l.isChosen(c.task) })
	seeds := numbers(l.observations)
	seeds = seeds[:min(len(seeds), l.seeds)]
	outcomes := make([]outcome, len(cases)*len(seeds))
	sideBySide(len(outcomes), func(i int) {
		c, seed := cases[i/len(seeds)], seeds[i%len(seeds)]
		t, observed, reference := c.instance(seed)
		pipeline := strings.Replace(t.pipeline(observed), "[[step]]", c.distance+"\n[[step]]", 1) +
			strings.ReplaceAll(c.step, ", ", "\n")
		r := l.startText(pipeline, oneThread, "--seed", strconv.Itoa(seed), "--workers", "1")()
		sample, weights := r.sample()
		outcomes[i] = outcome{off: offBy(reference, sample, weights), verdict: r.Verdict}
		for _, check := range r.Checks {
			if check.Verdict != "ok" {
				outcomes[i].flagged = append(outcomes[i].flagged, check.Name)
			}
		}
		check(os.RemoveAll(r.folder))
	})
	fmt.Println("| Model | Fault | Step | Off by, sd: verdict (checks) |\n|---|---|---|---|")
	const sound, wrong, brokenButClose = 0, 1, 2
	var all, flagged [3]int
	for k, c := range cases {
		var cells []string
		for _, o := range outcomes[k*len(seeds):][:len(seeds)] {
			kind := brokenButClose
			if o.off >= 0.5 {
				kind = wrong
			} else if c.fault == "" {
				kind = sound
			}
			all[kind]++
			if o.verdict != "ok" {
				flagged[kind]++
			}
			cells = append(cells, strings.TrimSuffix(fmt.Sprintf("%.2f: %s %v", o.off, o.verdict, o.flagged), " []"))
		}
		fmt.Printf("| %s | %s | %s | %s |\n", c.task, cmp.Or(c.fault, "none"),
			c.step+strings.Replace(c.distance, "[distance]\n", ", ", 1), strings.Join(cells, "; "))
	}
	fmt.Println("\n| Answers | Runs | Flagged |\n|---|--:|--:|")
	for kind, name := range []string{"Sound", "Off by half an sd or more", "Broken, but off by less"} {
		fmt.Printf("| %s | %d | %d |\n", name, all[kind], flagged[kind])
	}
}

// offBy returns the largest error of a mean or an sd, in the reference's sds. It is infinite if either
// sample is missing.
func offBy(reference, sample [][]float64, weights []float64) (most float64) {
	if len(sample) == 0 || reference == nil {
		return math.Inf(1)
	}
	for j := range reference[0] {
		mean, sd := stat.PopMeanStdDev(column(reference, j), nil)
		ownMean, ownSD := stat.PopMeanStdDev(column(sample, j), weights)
		most = max(most, math.Abs(ownMean-mean)/sd, math.Abs(ownSD-sd)/sd)
	}
	return most
}

// verdictCase is a pipeline for one of the tasks. It is sound if it has no fault.
type verdictCase struct {
	task, fault, step, distance string
	// spoil changes the data, so that no parameters of the model are right.
	spoil func(observed []float64, rng *rand.Rand)
	// narrow returns a prior for the first parameter that misses the posterior, whose mean and sd are given.
	narrow func(mean, sd float64) marginal
}

// instance returns what to fit, and draws from the right answer, or nil if there is none.
func (c verdictCase) instance(seed int) (t task, observed []float64, reference [][]float64) {
	t = *findTask(c.task)
	number := seed
	if t.exact == nil { // a published task has ten observations
		number = (seed-1)%10 + 1
	}
	observed, reference = t.instance(number, 3000)
	if c.spoil != nil {
		observed = slices.Clone(observed)
		c.spoil(observed, rand.New(rand.NewPCG(uint64(seed), 16)))
		return t, observed, nil
	}
	if c.narrow != nil {
		t.prior = append([]marginal{c.narrow(stat.MeanStdDev(column(reference, 0), nil))}, t.prior[1:]...)
	}
	return t, observed, reference
}
