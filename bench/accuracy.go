package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"gonum.org/v1/gonum/stat"
)

// fitTask runs a task with only its number of simulations set, on one core, and returns n draws.
func (l *lab) fitTask(t *task, observed []float64, simulations, seed, n int, flags ...string) (result, [][]float64) {
	pipeline := fmt.Sprintf("%ssimulations = %d\nsamples = %d\n", t.pipeline(observed), simulations, n)
	r := l.startText(pipeline, oneThread, append(flags, "--seed", strconv.Itoa(seed), "--workers", "1")...)()
	sample, _ := r.sample() // a surrogate's weights are equal
	check(os.RemoveAll(r.folder))
	return r, sample
}

// c2st returns the accuracy with which a classifier tells a sample from a task's reference.
func (l *lab) c2st(t *task, reference, sample [][]float64) float64 {
	if t.toReference != nil {
		sample = slices.Clone(sample)
		for i := range sample {
			sample[i] = t.toReference(sample[i])
		}
	}
	path := filepath.Join(must(os.MkdirTemp(l.folder, "")), "samples.json")
	check(os.WriteFile(path, must(json.Marshal([][][]float64{reference, sample})), 0o666))
	output, _ := launch(oneThread, scoringPython(), "bench/peers/c2st.py", path)()
	check(os.Remove(path))
	return must(strconv.ParseFloat(strings.TrimSpace(string(output)), 64))
}

// accuracy prints each task's mean C2ST over some observations.
func accuracy(l *lab) {
	observations, n := numbers(l.observations), max(int(10_000*min(l.scale, 1)), 100)
	for _, simulations := range numbers(l.simulations) {
		fmt.Printf(
			"| %d simulations | C2ST | Each observation | Best published | CPU, s | Warned |\n|---|--:|---|--:|--:|--:|\n",
			simulations)
		tasks := l.chosenTasks(slices.Concat(publishedTasks, ownTasks))
		scores, results := make([]float64, len(tasks)*len(observations)), make([]result, len(tasks)*len(observations))
		sideBySide(len(scores), func(i int) {
			t, number := tasks[i/len(observations)], observations[i%len(observations)]
			observed, reference := t.instance(number, n)
			r, sample := l.fitTask(t, observed, simulations, number, n)
			results[i], scores[i] = r, l.c2st(t, reference, sample)
		})
		var publishedMeans, ownMeans []float64
		for k, t := range tasks {
			each, cpu, warned, published := scores[k*len(observations):][:len(observations)], 0.0, 0, ""
			for _, r := range results[k*len(observations):][:len(observations)] {
				cpu, warned = cpu+r.cpu/float64(len(each)), warned+min(len(r.Warnings), 1)
			}
			if column := slices.Index([]int{1000, 10_000}, simulations); column >= 0 && t.exact == nil {
				published = fmt.Sprint(t.published[column])
			}
			mean := stat.Mean(each, nil)
			if t.exact == nil {
				publishedMeans = append(publishedMeans, mean)
			} else {
				ownMeans = append(ownMeans, mean)
			}
			fmt.Printf("| %s | %.3f | %s | %s | %.1f | %d |\n", t.name, mean, strings.Trim(fmt.Sprintf("%.2f", each), "[]"),
				published, cpu, warned)
		}
		fmt.Printf("| Mean of the published tasks | %.3f |\n| Mean of our own | %.3f |\n\n", stat.Mean(publishedMeans, nil),
			stat.Mean(ownMeans, nil))
		printVerdicts(scores, results)
	}
}

// printVerdicts counts the runs of each verdict by their C2ST.
func printVerdicts(scores []float64, results []result) {
	fmt.Println("| C2ST | ok | caution | unreliable |\n|---|--:|--:|--:|")
	edges := []float64{0, 0.6, 0.7, 0.8, 0.9, 1}
	for i := 1; i < len(edges); i++ {
		counts := map[string]int{}
		for run, score := range scores {
			if score > edges[i-1] && score <= edges[i] {
				counts[results[run].Verdict]++
			}
		}
		fmt.Printf("| Up to %g | %d | %d | %d |\n", edges[i], counts["ok"], counts["caution"], counts["unreliable"])
	}
	fmt.Println()
}

// calibration fits data sets from the prior, and prints how often the 90% intervals hold the truth.
func calibration(l *lab) {
	sets := max(int(100*l.scale), 2)
	fmt.Printf(
		"| Task | Simulations | Held by the 90%% interval, %% of %d data sets | Each parameter |\n|---|--:|--:|---|\n", sets)
	for _, t := range l.chosenTasks([]*task{findTask("gaussian_linear"), findTask("two_moons"),
		findTask("lotka_volterra")}) {
		for _, simulations := range numbers(l.simulations) {
			var mutex sync.Mutex
			held := make([]float64, len(t.prior))
			sideBySide(sets, func(set int) {
				truth, observed := t.draw(rand.New(rand.NewPCG(uint64(set), 90)))
				_, sample := l.fitTask(t, observed, simulations, set+1, 1000)
				mutex.Lock()
				defer mutex.Unlock()
				for j := range truth {
					below := len(slices.DeleteFunc(slices.Clone(sample), func(row []float64) bool { return row[j] >= truth[j] }))
					if share := float64(below) / float64(len(sample)); share >= 0.05 && share <= 0.95 {
						held[j] += 100 / float64(sets)
					}
				}
			})
			fmt.Printf("| %s | %d | %.1f | %s |\n", t.name, simulations, stat.Mean(held, nil),
				strings.Trim(fmt.Sprintf("%.0f", held), "[]"))
		}
	}
}

// lazySurrogate prints the C2ST of each series task with its pauses, with stopping off, and as a model that returns all
// its summaries at the end.
func lazySurrogate(l *lab) {
	observations, n := numbers(l.observations), max(int(10_000*min(l.scale, 1)), 100)
	fmt.Println("| Task | Simulations | C2ST: with pauses | Stopping off | Without pauses |\n|---|--:|--:|--:|--:|")
	for _, t := range l.chosenTasks(seriesTasks) {
		ways := [][]string{nil, {"--set", "step.main.stopping.tuning=off"},
			{"--set", fmt.Sprintf("model.plugin=[%q, %q, %q]", must(os.Executable()), serveVerb, wholePrefix+t.name)}}
		sizes := numbers(l.simulations)
		scores := make([][]float64, len(observations))
		sideBySide(len(observations), func(i int) {
			observed, reference := t.instance(observations[i], n)
			for _, simulations := range sizes {
				for _, flags := range ways {
					_, sample := l.fitTask(t, observed, simulations, observations[i], n, flags...)
					scores[i] = append(scores[i], l.c2st(t, reference, sample))
				}
			}
		})
		for k, simulations := range sizes {
			fmt.Printf("| %s | %d |", t.name, simulations)
			for way := range ways {
				own := column(scores, k*len(ways)+way)
				fmt.Printf(" %.3f (mean %.3f) |", median(own), stat.Mean(own, nil))
			}
			fmt.Println()
		}
	}
}
