package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// peersAccuracy gives every tool the same numbers of simulations, and prints and plots their C2STs.
func peersAccuracy(l *lab) {
	type cell struct {
		task        *task
		contender   contender
		simulations int
	}
	type score struct{ C2ST, CPU float64 }
	tasks := l.chosenTasks([]*task{findTask("two_moons"), findTask("slcp"), findTask("bernoulli_glm"),
		findTask("lotka_volterra")})
	sizes, observations, tools := numbers(l.simulations), numbers(l.observations), l.chosenContenders()
	var cells []cell
	for _, simulations := range sizes {
		for _, t := range tasks {
			for _, c := range tools {
				cells = append(cells, cell{t, c, simulations})
			}
		}
	}
	samples := max(int(4000*min(l.scale, 1)), 100)
	scores, cpus := make([]float64, len(cells)*len(observations)), make([]float64, len(cells)*len(observations))
	sideBySide(len(scores), func(i int) {
		c, number := cells[i/len(observations)], observations[i%len(observations)]
		s := kept(l, fmt.Sprint("accuracy ", c.task.name, " ", c.contender, c.simulations, number, samples), func() score {
			observed, reference := c.task.instance(number, samples)
			var answer fitted
			if c.contender == ourselves {
				r, sample := l.fitTask(c.task, observed, c.simulations, number, samples)
				answer = fitted{sample, r.cpu}
			} else {
				answer = budgetJob{
					Observed: observed, Skewed: c.task.prior[0].family == "lognormal", Simulations: c.simulations, Samples: samples,
					Seed:      number,
					Simulator: []string{must(os.Executable()), simulateVerb, c.task.name},
				}.fit(c.contender, c.task.prior)
			}
			return score{l.c2st(c.task, reference, answer.Sample), answer.CPU}
		})
		scores[i], cpus[i] = s.C2ST, s.CPU
	})
	mean := func(values []float64, tasks []*task, c contender, simulations int) float64 {
		var own []float64
		for _, t := range tasks {
			own = append(own, values[slices.Index(cells, cell{t, c, simulations})*len(observations):][:len(observations)]...)
		}
		return stat.Mean(own, nil)
	}
	var lines []line
	for _, c := range tools {
		lines = append(lines, line{name: c.String()})
	}
	for _, simulations := range sizes {
		fmt.Printf("| %d simulations |", simulations)
		for _, t := range tasks {
			fmt.Printf(" `%s` |", t.name)
		}
		fmt.Printf(" Mean | CPU, s |\n|---%s|\n", strings.Repeat("|--:", len(tasks)+2))
		for k, c := range tools {
			fmt.Printf("| %s |", c)
			for i := range tasks {
				fmt.Printf(" %.2f |", mean(scores, tasks[i:i+1], c, simulations))
			}
			lines[k].y = append(lines[k].y, mean(scores, tasks, c, simulations))
			fmt.Printf(" %.2f | %.0f |\n", mean(scores, tasks, c, simulations), mean(cpus, tasks, c, simulations))
		}
		fmt.Println()
	}
	l.plotAccuracy(sizes, lines)
}

// chosenContenders returns ourselves, and the others that -tools matches.
func (l *lab) chosenContenders() []contender {
	chosen := must(regexp.Compile(l.tools))
	return slices.DeleteFunc(slices.Clone(contenders), func(c contender) bool {
		return c != ourselves && !chosen.MatchString(c.String())
	})
}
