package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"time"
)

// lab builds the command once and runs pipelines with it.
type lab struct {
	folder, binary string
	seeds          int
	scale          float64
	swiss, toads   string
	figures, keep  string
	tools          string
	// These are lists with commas.
	tasks, observations, simulations string
}

// abort is the panic that ends the benchmarks with an error.
type abort struct{ error }

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(abort{err})
	}
}

func (l *lab) build() {
	l.binary = filepath.Join(l.folder, "lazyabcd")
	launch(nil, "go", "build", "-o", l.binary, "github.com/lazyabcd/lazyabcd/cmd/lazyabcd")()
}

// launch starts a command. finish returns its output, and the CPU seconds of it and of all its children.
func launch(env []string, program string, arguments ...string) (finish func() (output []byte, cpu float64)) {
	var output, notes bytes.Buffer
	command := exec.Command(program, arguments...)
	command.Env, command.Stdout, command.Stderr = append(os.Environ(), env...), &output, &notes
	check(command.Start())
	return func() ([]byte, float64) {
		if err := command.Wait(); err != nil {
			check(fmt.Errorf("%v: %w\n%s", command.Args, err, &notes))
		}
		return output.Bytes(), (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
	}
}

// result is a step. If it was the only one, cpu is what the system counted from outside.
type result struct {
	Name                                    string
	Draws, Accepted, Epsilon, ESS, Evidence float64
	EvidenceSE                              float64 `json:"evidence_se"`
	Parameters                              map[string]struct {
		Mean, SD, Q025, Q975 float64
		MeanSE               float64 `json:"mean_se"`
	}
	Stopping struct {
		StoppedAt map[string]float64 `json:"stopped_at"`
	}
	Gain        struct{ Precision, Estimated, Realised float64 }
	Times       struct{ Tuning, Total float64 } `json:"cpu_seconds"`
	Generations []struct{}
	Method      string
	Warnings    []string
	Verdict     string
	Checks      []struct{ Name, Verdict, Message string }
	// Sample has a row of another tool's parameters and weight for each draw.
	Sample [][]float64
	// importing is what another tool takes besides cpu, to start and to end.
	cpu, importing float64
	folder         string
}

func (r result) efficiency() float64 { return r.ESS / r.cpu }

func (r result) simulationsForEach() float64 {
	return (r.Draws - r.Stopping.StoppedAt["start"]) / r.ESS
}

// start starts a pipeline that ends within its only [[step]], with so many draws at full scale.
func (l *lab) start(pipeline string, draws float64, seed int, env ...string) (finish func() result) {
	return l.startText(fmt.Sprintf("%s\ndraws = %.0f\n", pipeline, draws*l.scale), env, "--seed", strconv.Itoa(seed))
}

// startText starts a pipeline of one step.
func (l *lab) startText(pipeline string, env []string, flags ...string) (finish func() result) {
	path := filepath.Join(must(os.MkdirTemp(l.folder, "")), "p.toml")
	check(os.WriteFile(path, []byte(pipeline), 0o666))
	finishSteps := l.startFile(path, env, flags...)
	return func() result {
		steps, cpu := finishSteps()
		steps[0].cpu = cpu
		return steps[0]
	}
}

func (l *lab) run(pipeline string, draws float64, seed int, env ...string) result {
	return l.start(pipeline, draws, seed, env...)()
}

func (l *lab) startFile(path string, env []string, flags ...string) (finish func() (steps []result, cpu float64)) {
	out := must(os.MkdirTemp(l.folder, ""))
	finishCommand := launch(env, l.binary, append([]string{"run", path, "--out", out, "--json", "--quiet"}, flags...)...)
	return func() ([]result, float64) {
		output, cpu := finishCommand()
		return parseSteps(output, out), cpu
	}
}

func parseSteps(summary []byte, folder string) []result {
	var parsed struct{ Steps []result }
	check(json.Unmarshal(summary, &parsed))
	for i := range parsed.Steps {
		parsed.Steps[i].folder = folder
	}
	return parsed.Steps
}

func (l *lab) reweight(r result, epsilon float64) result {
	output, _ := launch(nil, l.binary, "reweight", r.folder, "--step", r.Name, "--epsilon", fmt.Sprint(epsilon), "--json")()
	return parseSteps(output, r.folder)[0]
}

// kept returns a measurement from the folder of -keep, or else makes it and puts it there.
func kept[T any](l *lab, name string, measure func() T) (value T) {
	if l.keep == "" {
		return measure()
	}
	path := filepath.Join(l.keep, name+".json")
	if content, err := os.ReadFile(path); err == nil && json.Unmarshal(content, &value) == nil {
		return value
	}
	value = measure()
	check(os.MkdirAll(l.keep, 0o777))
	check(os.WriteFile(path, must(json.Marshal(value)), 0o666))
	return value
}

// figures collects named measurements, and prints their medians and ranges.
type figures struct {
	names  []string
	values map[string][]float64
}

func (f *figures) add(name string, value float64) {
	if f.values[name] == nil {
		f.names = append(f.names, name)
	}
	f.values[name] = append(f.values[name], value)
}

// repeat measures once for each seed.
func (l *lab) repeat(title string, measure func(seed int, f *figures)) {
	f := &figures{values: map[string][]float64{}}
	for seed := 1; seed <= l.seeds; seed++ {
		measure(seed, f)
	}
	fmt.Printf("%s: median (range) over %d seeds\n", title, l.seeds)
	for _, name := range f.names {
		v := f.values[name]
		fmt.Printf("  %-58s %8.4g (%.4g to %.4g)\n", name, median(v), slices.Min(v), slices.Max(v))
	}
}

func median(values []float64) float64 {
	v := slices.Sorted(slices.Values(values))
	return (v[(len(v)-1)/2] + v[len(v)/2]) / 2
}

// ownCPU returns the CPU seconds that work takes in this process.
func ownCPU(work func()) float64 {
	now := func() time.Duration {
		var usage syscall.Rusage
		check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	before := now()
	work()
	return (now() - before).Seconds()
}
