package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"

	"gonum.org/v1/gonum/stat"
)

// simulateVerb makes this program simulate a task for another tool, from and to JSON.
const simulateVerb = "simulate-task"

func simulateTask(name string) {
	var thetas, all [][]float64
	check(json.NewDecoder(os.Stdin).Decode(&thetas))
	for _, theta := range thetas {
		all = append(all, findTask(name).simulate(theta, rand.New(rand.NewPCG(math.Float64bits(theta[0]), 1))))
	}
	check(json.NewEncoder(os.Stdout).Encode(all))
}

// peersSBI sets the package sbi's sequential NLE and NPE beside the surrogate, each on one core with 1,000 simulations.
func peersSBI(l *lab) {
	python := cmp.Or(os.Getenv("SBI_PYTHON"), "python3")
	tasks := l.chosenTasks([]*task{findTask("two_moons"), findTask("slcp"), findTask("bernoulli_glm"), findTask("lotka_volterra")})
	tools, observations := []string{"lazyabcd", "NLE", "NPE"}, numbers(l.observations)
	const samples = 4000
	scores, cpus := make([]float64, len(tasks)*len(tools)*len(observations)), make([]float64, len(tasks)*len(tools)*len(observations))
	sideBySide(len(scores), func(i int) {
		t, tool, number := tasks[i/len(observations)/len(tools)], tools[i/len(observations)%len(tools)], observations[i%len(observations)]
		observed, reference := t.instance(number, samples)
		var answer struct {
			Sample [][]float64
			CPU    float64
		}
		if tool == "lazyabcd" {
			r, sample := l.fitTask(t, observed, 1000, number, samples)
			answer.Sample, answer.CPU = sample, r.cpu
		} else {
			var prior [][]any
			for _, m := range t.prior {
				prior = append(prior, []any{m.family, m.a, m.b})
			}
			output, _ := launch(oneThread, python, "bench/peers/run_sbi.py", string(must(json.Marshal(map[string]any{
				"tool": tool, "prior": prior, "observed": observed, "seed": number, "samples": samples,
				"simulator": []string{must(os.Executable()), simulateVerb, t.name},
			}))))()
			check(json.Unmarshal(output, &answer))
		}
		scores[i], cpus[i] = l.c2st(t, reference, answer.Sample), answer.CPU
	})
	fmt.Println("| Task | C2ST: lazyabcd | NLE | NPE | CPU, s: lazyabcd | NLE | NPE |\n|---|--:|--:|--:|--:|--:|--:|")
	for k, t := range tasks {
		mean := func(values []float64, tool int) float64 {
			return stat.Mean(values[(k*len(tools)+tool)*len(observations):][:len(observations)], nil)
		}
		fmt.Printf("| %s | %.2f | %.2f | %.2f | %.1f | %.0f | %.0f |\n", t.name,
			mean(scores, 0), mean(scores, 1), mean(scores, 2), mean(cpus, 0), mean(cpus, 1), mean(cpus, 2))
	}
}
