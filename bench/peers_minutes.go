package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"
	"gonum.org/v1/gonum/stat"
)

// rightWithin is how many of the reference's sds a right answer's means and sds may be off. The verdict has the same
// limit.
const rightWithin = 1.0 / 3

// example is a folder of pipelines/ whose model is in Python, in the forms that lazyabcd and the other tools need.
type example struct {
	name, pipeline string
	prior          []marginal
	job            budgetJob
}

// readExample takes the name of the model's function, its config as JSON, and its parameters in order.
func readExample(name, function, config string, parameters ...string) example {
	script := must(filepath.Abs(filepath.Join("pipelines", name, "model.py")))
	text, _, _ := strings.Cut(string(must(os.ReadFile(filepath.Join("pipelines", name, name+".toml")))), "[[step]]")
	var parsed struct {
		Prior map[string]struct {
			Dist     string
			Min, Max float64
		}
		Observed struct{ Summaries []float64 }
	}
	must(toml.Decode(text, &parsed))
	e := example{
		name: name, pipeline: strings.Replace(text, `["python3", "model.py"]`,
			fmt.Sprintf("[%q, %q]", packagesPython(), script), 1),
	}
	for _, parameter := range parameters {
		law := parsed.Prior[parameter]
		e.prior = append(e.prior, marginal{law.Dist, law.Min, law.Max})
	}
	e.job = budgetJob{
		Observed: parsed.Observed.Summaries, Samples: 2000,
		Simulator: []string{packagesPython(), must(filepath.Abs("bench/peers/simulate.py")), script, function, config},
	}
	return e
}

// fit gives a tool some simulations and one core.
func (e example) fit(l *lab, c contender, simulations, seed int) fitted {
	return kept(l, fmt.Sprint("minutes ", e.name, " ", c, simulations, seed), func() fitted {
		if c != ourselves {
			job := e.job
			job.Simulations, job.Seed = simulations, seed
			return job.fit(c, e.prior)
		}
		r := l.startText(fmt.Sprintf("%s[[step]]\nsimulations = %d", e.pipeline, simulations), pythonEnv(),
			"--seed", strconv.Itoa(seed), "--workers", "1")()
		sample, _ := r.sample() // a surrogate's weights are equal
		return fitted{sample, r.cpu}
	})
}

// moments returns the mean and the sd of each parameter, or of its log if its prior is log-uniform.
func (e example) moments(sample [][]float64) (all [][2]float64) {
	for j, m := range e.prior {
		values := column(sample, j)
		if m.family == "loguniform" {
			for i, value := range values {
				values[i] = math.Log(value)
			}
		}
		mean, sd := stat.MeanStdDev(values, nil)
		all = append(all, [2]float64{mean, sd})
	}
	return all
}

// reference returns the moments that answers are judged by. It simulates in a box around a rough answer, and the box is
// so wide that it does not matter which tool gave that answer.
func (e example) reference(l *lab, rough fitted) [][2]float64 {
	const reach = 5
	box := slices.Clone(e.prior)
	for j, m := range e.moments(rough.Sample) {
		low, high := m[0]-reach*m[1], m[0]+reach*m[1]
		if box[j].family == "loguniform" {
			low, high = math.Exp(low), math.Exp(high)
		}
		box[j].a, box[j].b = max(box[j].a, low), min(box[j].b, high)
	}
	e.prior = box
	return e.moments(e.fit(l, contender{tool: "reference"}, max(int(2500*l.scale), 50), 1).Sample)
}

// peersMinutes doubles each tool's simulations until its answer is right, and prints the CPU of that last run.
func peersMinutes(l *lab) {
	examples := slices.DeleteFunc([]example{
		readExample("covasim", "outbreak", `{"people": 5000}`, "beta", "lockdown"),
		readExample("msprime", "genome", "{}", "size_now", "size_before"),
	}, func(e example) bool { return !l.isChosen(e.name) })
	sizes, tools := numbers(l.simulations), l.chosenContenders()
	references := make([][][2]float64, len(examples))
	sideBySide(len(examples), func(i int) {
		references[i] = examples[i].reference(l, examples[i].fit(l, ourselves, sizes[min(1, len(sizes)-1)], 1))
	})
	for i, e := range examples {
		rows := make([]string, len(tools)*l.seeds)
		sideBySide(len(rows), func(k int) {
			c, seed := tools[k/l.seeds], k%l.seeds+1
			for _, simulations := range sizes {
				answer, off := e.fit(l, c, simulations, seed), 0.0
				for j, m := range e.moments(answer.Sample) {
					want := references[i][j]
					off = max(off, math.Abs(m[0]-want[0])/want[1], math.Abs(m[1]-want[1])/want[1])
				}
				rows[k] = fmt.Sprintf("| %s | %d | %v | %d | %.1f | %.2f |", c, seed, off <= rightWithin, simulations,
					answer.CPU/60, off)
				if off <= rightWithin {
					break
				}
			}
		})
		fmt.Printf("The reference has the means and sds %.3g.\n| %s | Seed | Right | Simulations | CPU-minutes | Off by, "+
			"sds |\n|---|--:|---|--:|--:|--:|\n%s\n\n",
			references[i], e.name, strings.Join(rows, "\n"))
	}
}
