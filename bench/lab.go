package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"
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
		return output.Bytes(), cpuSeconds(command)
	}
}

// cpuSeconds returns the CPU time of a command that has ended, with that of its children.
func cpuSeconds(command *exec.Cmd) float64 {
	return (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
}

// compile builds a program of bench/models and returns its path.
func (l *lab) compile(compiler, source string, flags ...string) string {
	path := filepath.Join(l.folder, strings.TrimSuffix(source, filepath.Ext(source)))
	launch(nil, compiler, append(flags, "-O2", "-o", path, filepath.Join("bench", "models", source))...)()
	return path
}

// writePipeline puts a pipeline into a new folder, and returns its path.
func (l *lab) writePipeline(pipeline string) string {
	path := filepath.Join(must(os.MkdirTemp(l.folder, "")), "p.toml")
	check(os.WriteFile(path, []byte(pipeline), 0o666))
	return path
}

// start starts a pipeline whose text ends within its only [[step]]. It gives that step the draws, times -scale.
func (l *lab) start(pipeline string, draws float64, seed int, env ...string) (finish func() result) {
	return l.startText(fmt.Sprintf("%s\ndraws = %.0f\n", pipeline, draws*l.scale), env, "--seed", strconv.Itoa(seed))
}

// startText starts the text of a pipeline of one step.
func (l *lab) startText(pipeline string, env []string, flags ...string) (finish func() result) {
	return l.startStep(l.writePipeline(pipeline), env, flags...)
}

// startStep starts the file of a pipeline of one step.
func (l *lab) startStep(path string, env []string, flags ...string) (finish func() result) {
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

// startFile starts the file of a pipeline. finish returns its steps, and the CPU seconds of the whole run.
func (l *lab) startFile(path string, env []string, flags ...string) (finish func() (steps []result, cpu float64)) {
	out := must(os.MkdirTemp(l.folder, ""))
	finishCommand := launch(env, l.binary, append([]string{"run", path, "--out", out, "--json", "--quiet"}, flags...)...)
	return func() ([]result, float64) {
		output, cpu := finishCommand()
		return parseSteps(output, out), cpu
	}
}

func (l *lab) reweight(r result, epsilon float64) result {
	output, _ := launch(nil, l.binary, "reweight", r.folder, "--step", r.Name, "--epsilon", fmt.Sprint(epsilon),
		"--json")()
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

// numbers parses a list with commas.
func numbers(list string) (all []int) {
	for word := range strings.SplitSeq(list, ",") {
		all = append(all, must(strconv.Atoi(word)))
	}
	return all
}
