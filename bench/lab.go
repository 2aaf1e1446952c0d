package main

import (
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

func newLab(folder string, seeds int, scale float64) *lab {
	l := &lab{folder, filepath.Join(folder, "lazyabcd"), seeds, scale}
	l.exec(nil, "go", "build", "-o", l.binary, "github.com/lazyabcd/lazyabcd/cmd/lazyabcd")
	return l
}

// exec returns a command's output, and the CPU seconds of it and of all its children.
func (l *lab) exec(env []string, program string, arguments ...string) (output []byte, cpu float64) {
	command := exec.Command(program, arguments...)
	command.Env, command.Stderr = append(os.Environ(), env...), os.Stderr
	output = must(command.Output())
	return output, (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
}

// result is a one-step run, with its CPU as the system counted it from outside.
type result struct {
	Draws, ESS, Evidence float64
	EvidenceSE           float64 `json:"evidence_se"`
	Parameters           map[string]struct {
		Mean, SD float64
		MeanSE   float64 `json:"mean_se"`
	}
	Gain  struct{ Estimated, Realised float64 }
	Times struct{ Tuning float64 } `json:"cpu_seconds"`
	cpu   float64
}

func (r result) efficiency() float64 { return r.ESS / r.cpu }

// run runs a pipeline that ends within its only [[step]], with so many draws at full scale.
func (l *lab) run(pipeline string, draws float64, seed int, env ...string) result {
	path, out := filepath.Join(l.folder, "p.toml"), filepath.Join(l.folder, "out")
	check(os.WriteFile(path, fmt.Appendf(nil, "%s\ndraws = %.0f\n", pipeline, draws*l.scale), 0o666))
	output, cpu := l.exec(env, l.binary, "run", path, "--out", out, "--seed", strconv.Itoa(seed), "--json", "--quiet")
	check(os.RemoveAll(out))
	var summary struct{ Steps []result }
	check(json.Unmarshal(output, &summary))
	summary.Steps[0].cpu = cpu
	return summary.Steps[0]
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
		v := slices.Sorted(slices.Values(f.values[name]))
		fmt.Printf("  %-58s %8.3g (%.3g to %.3g)\n", name, (v[(len(v)-1)/2]+v[len(v)/2])/2, v[0], v[len(v)-1])
	}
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
