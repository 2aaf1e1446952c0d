package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"
)

// scoringPython is an environment with scikit-learn.
var scoringPython = sync.OnceValue(func() string { return environment("scoring", "scikit-learn==1.9.1") })

// environment installs some Python packages into the user's cache, and returns their interpreter.
func environment(name string, requirements ...string) string {
	python := filepath.Join(toolCache(), name, "bin", "python3")
	if _, err := os.Stat(python); err != nil {
		launch(nil, "python3", "-m", "venv", filepath.Join(toolCache(), name))()
	}
	launch(nil, python, append([]string{"-m", "pip", "install", "--quiet"}, requirements...)...)()
	return python
}

var oneThread = []string{"GOMAXPROCS=1", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1"}

// chosenTasks returns those that -tasks names, or else some others.
func (l *lab) chosenTasks(usual []*task) (chosen []*task) {
	if l.tasks == "" {
		return usual
	}
	for name := range strings.SplitSeq(l.tasks, ",") {
		chosen = append(chosen, findTask(name))
	}
	return chosen
}

func findTask(name string) *task {
	for _, t := range slices.Concat(publishedTasks, ownTasks, seriesTasks, verdictTasks) {
		if t.name == name {
			return t
		}
	}
	panic(abort{fmt.Errorf("there is no task %q", name)})
}

func numbers(list string) (all []int) {
	for word := range strings.SplitSeq(list, ",") {
		all = append(all, must(strconv.Atoi(word)))
	}
	return all
}

// instance returns an observation of a task, and n draws of its true posterior.
func (t *task) instance(number, n int) (observed []float64, reference [][]float64) {
	if t.exact == nil {
		observed, reference = publishedCase(t.name, number)
		return observed, reference[:n]
	}
	rng := rand.New(rand.NewPCG(uint64(number), 14))
	truth, observed := t.draw(rng)
	return observed, t.exact(t, observed, truth, n, rng)
}

// fitTask runs a task with only its number of simulations set, on one core, and returns n draws.
func (l *lab) fitTask(t *task, observed []float64, simulations, seed, n int, flags ...string) (result, [][]float64) {
	pipeline := fmt.Sprintf("%ssimulations = %d\nsamples = %d\n", t.pipeline(observed), simulations, n)
	r := l.startText(pipeline, oneThread, append(flags, "--seed", strconv.Itoa(seed), "--workers", "1")...)()
	sample := r.posterior()
	for i, row := range sample {
		sample[i] = row[1:][:len(t.prior)]
	}
	check(os.RemoveAll(r.folder))
	return r, sample
}

// c2st returns the accuracy with which a classifier tells a sample from a task's reference.
func (l *lab) c2st(t *task, reference, sample [][]float64) float64 {
	if sample = slices.Clone(sample); t.toReference != nil {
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

// sideBySide calls work with each number below n, on all cores.
func sideBySide(n int, work func(i int)) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		group.Go(func() (err error) {
			defer func() {
				if cause := recover(); cause != nil {
					err = fmt.Errorf("%v", cause)
				}
			}()
			work(i)
			return nil
		})
	}
	check(group.Wait())
}

// accuracy prints each task's mean C2ST over some observations.
func accuracy(l *lab) {
	observations, n := numbers(l.observations), max(int(10_000*min(l.scale, 1)), 100)
	for _, simulations := range numbers(l.simulations) {
		fmt.Printf("| %d simulations | C2ST | Each observation | Best published | CPU, s | Warned |\n|---|--:|---|--:|--:|--:|\n", simulations)
		tasks, means := l.chosenTasks(slices.Concat(publishedTasks, ownTasks)), map[bool][]float64{}
		scores, results := make([]float64, len(tasks)*len(observations)), make([]result, len(tasks)*len(observations))
		sideBySide(len(scores), func(i int) {
			t, number := tasks[i/len(observations)], observations[i%len(observations)]
			observed, reference := t.instance(number, n)
			r, sample := l.fitTask(t, observed, simulations, number, n)
			results[i], scores[i] = r, l.c2st(t, reference, sample)
		})
		for k, t := range tasks {
			own, cpu, warned, published := scores[k*len(observations):][:len(observations)], 0.0, 0, ""
			for _, r := range results[k*len(observations):][:len(observations)] {
				cpu, warned = cpu+r.cpu/float64(len(own)), warned+min(len(r.Warnings), 1)
			}
			if column := slices.Index([]int{1000, 10_000}, simulations); column >= 0 && t.exact == nil {
				published = fmt.Sprint(t.published[column])
			}
			means[t.exact == nil] = append(means[t.exact == nil], stat.Mean(own, nil))
			fmt.Printf("| %s | %.3f | %s | %s | %.1f | %d |\n", t.name, stat.Mean(own, nil), strings.Trim(fmt.Sprintf("%.2f", own), "[]"), published, cpu, warned)
		}
		fmt.Printf("| Mean of the published tasks | %.3f |\n| Mean of our own | %.3f |\n\n", stat.Mean(means[true], nil), stat.Mean(means[false], nil))
		printVerdicts(scores, results)
	}
}

// printVerdicts counts the runs of each verdict by their C2ST.
func printVerdicts(scores []float64, results []result) {
	fmt.Println("| C2ST | ok | caution | unreliable |\n|---|--:|--:|--:|")
	for edges, i := []float64{0, 0.6, 0.7, 0.8, 0.9, 1}, 1; i < len(edges); i++ {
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
	fmt.Printf("| Task | Simulations | Held by the 90%% interval, %% of %d data sets | Each parameter |\n|---|--:|--:|---|\n", sets)
	for _, t := range l.chosenTasks([]*task{findTask("gaussian_linear"), findTask("two_moons"), findTask("lotka_volterra")}) {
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
			fmt.Printf("| %s | %d | %.1f | %s |\n", t.name, simulations, stat.Mean(held, nil), strings.Trim(fmt.Sprintf("%.0f", held), "[]"))
		}
	}
}

// scaling prints how a surrogate's CPU and memory grow with its simulations.
func scaling(l *lab) {
	fmt.Println("| Task | Simulations | CPU, s | Peak memory, MB |\n|---|--:|--:|--:|")
	for _, t := range l.chosenTasks([]*task{findTask("lotka_volterra")}) {
		observed, _ := t.instance(numbers(l.observations)[0], 1)
		for _, simulations := range []float64{1e3, 1e4, 1e5} {
			path, size := filepath.Join(must(os.MkdirTemp(l.folder, "")), "p.toml"), max(simulations*l.scale, 200)
			check(os.WriteFile(path, fmt.Appendf(nil, "%ssimulations = %.0f\nmethod = 'surrogate'", t.pipeline(observed), size), 0o666))
			command := exec.Command(l.binary, "run", path, "--out", filepath.Dir(path))
			peak := watchMemory(command)
			check(command.Run())
			state := command.ProcessState
			fmt.Printf("| %s | %.0f | %.1f | %.0f |\n", t.name, size, (state.UserTime() + state.SystemTime()).Seconds(), peak())
		}
	}
}
