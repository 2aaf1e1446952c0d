package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/lazyabcd/lazyabcd/internal/long"
	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// The tests of this package run the real command, with real plugin processes.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"lazyabcd":        main,
		"walk-model":      func() { pluginapi.Serve(toy.Walk()) },
		"walk-likelihood": func() { pluginapi.Serve(toy.WalkWithLikelihood(2, farDown)) },
		"skewed-model":    skewedModel,
		"brittle-walk":    brittleWalk,
		"faulty-model":    faultyModel,
	})
}

// faultyModel returns its parameter x, but misbehaves as configured where x is above a limit.
func faultyModel() {
	fmt.Print("A banner\nwith no line end")
	config := struct {
		Fault string
		Above float64
	}{Above: math.Inf(1)}
	pluginapi.Serve(&pluginapi.Model{
		Parameters: []string{"x"},
		Summaries:  []string{"y"},
		Config:     &config,
		Simulate: func(sim *pluginapi.Simulation) ([]float64, error) {
			x := sim.Parameter("x")
			if config.Fault == "stall" {
				calls, _ := os.OpenFile("calls", os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o666)
				fmt.Fprintln(calls, x)
				_ = calls.Close()
				time.Sleep(time.Millisecond)
			}
			if x <= config.Above {
				return []float64{x}, nil
			}
			switch config.Fault {
			case "nan":
				return []float64{math.NaN()}, nil
			case "panic":
				panic("out of range")
			case "exit":
				fmt.Fprintln(os.Stderr, "last words")
				time.Sleep(50 * time.Millisecond)
				os.Exit(7)
			case "long":
				return []float64{x, x}, nil
			case "flood":
				for {
					fmt.Println(strings.Repeat("a flood ", 1000))
				}
			case "spin":
				for {
					runtime.Gosched()
				}
			case "stall": // until it is let go
				if _, err := os.Stat("go-on"); err != nil {
					time.Sleep(time.Hour)
				}
				return []float64{x}, nil
			case "slow":
				time.Sleep(20 * time.Millisecond)
				return []float64{x}, nil
			case "hang":
				_ = os.WriteFile("hanging", []byte(strconv.Itoa(os.Getpid())), 0o666)
				time.Sleep(time.Hour)
			}
			return nil, errors.New("the solver diverged")
		},
	})
}

// brittleWalk is a walk whose last, cheap step goes wrong for one seed in 400: by a crash, or by a NaN.
func brittleWalk() {
	walk := toy.Walk()
	step := walk.Stages[2].Run
	walk.Stages[2].Run = func(x []float64, rng *rand.Rand) []float64 {
		if x = step(x, rng); rng.IntN(400) > 0 {
			return x
		} else if os.Getenv("FAULT") == "crash" {
			os.Exit(3)
		}
		x[len(x)-1] = math.NaN()
		return x
	}
	pluginapi.Serve(walk)
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Setup: func(env *testscript.Env) error {
		env.Values["test"] = env.T()
		return nil
	}, Condition: func(name string) (bool, error) {
		if name != "long" {
			return false, fmt.Errorf("unknown condition %q", name)
		}
		return long.Wanted(), nil
	}, Cmds: map[string]func(*testscript.TestScript, bool, []string){
		// need PROGRAM… skips the rest of the script if one is missing.
		"need": func(ts *testscript.TestScript, _ bool, programs []string) {
			for _, setting := range need(ts.Value("test").(skipper), programs...) {
				name, value, _ := strings.Cut(setting, "=")
				ts.Setenv(name, value)
			}
		},
		// gone FILE wants the processes whose ids it lists to have ended.
		"gone": func(ts *testscript.TestScript, _ bool, arguments []string) {
			for _, word := range strings.Fields(ts.ReadFile(arguments[0])) {
				if pid, _ := strconv.Atoi(word); pid == 0 || alive(pid) {
					ts.Fatalf("process %s is still there", word)
				}
			}
		},
		// status N COMMAND… runs a command that must exit with N.
		"status": func(ts *testscript.TestScript, _ bool, arguments []string) {
			got := 0
			if exit, ok := errors.AsType[*exec.ExitError](ts.Exec(arguments[1], arguments[2:]...)); ok {
				got = exit.ExitCode()
			}
			if strconv.Itoa(got) != arguments[0] {
				ts.Fatalf("the exit status is %d, not %s", got, arguments[0])
			}
		},
	}})
}

type stepSummary struct {
	Simulations                                 float64
	Surrogate                                   struct{ Reused int }
	Method, Name, Status                        string
	EndedBy                                     string `json:"ended_by"`
	Draws, Completed, Stopped, Failed, Accepted int
	Epsilon, ESS, Evidence                      float64
	EvidenceSE                                  float64 `json:"evidence_se"`
	Parameters                                  map[string]struct {
		Mean, SD, Q025, Q500, Q975 float64
		MeanSE                     float64 `json:"mean_se"`
	}
	Adjusted    map[string]struct{ Mean, SD float64 }
	LogEvidence float64 `json:"log_evidence"`
	LogSE       float64 `json:"log_evidence_se"`
	Generations []struct {
		Epsilon float64
		Draws   int
	}
	Chains   *struct{ RHat map[string]float64 }
	CPU      struct{ Model, Engine, Tuning, Total float64 } `json:"cpu_seconds"`
	Gain     struct{ Estimated, Realised float64 }
	Stopping struct {
		StoppedAt map[string]int `json:"stopped_at"`
		Copies    int
	}
	Warnings []string
}

// project is a folder with a pipeline in it.
type project struct {
	*testing.T
	folder string
	env    []string
}

func newProject(t *testing.T, pipeline string) project {
	p := project{T: t, folder: t.TempDir()}
	p.write("p.toml", pipeline)
	return p
}

func (p project) check(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

func (p project) command(arguments ...string) *exec.Cmd {
	command := exec.Command("lazyabcd", arguments...)
	command.Dir, command.Env, command.Stderr = p.folder, append(os.Environ(), p.env...), new(bytes.Buffer)
	return command
}

func (p project) summaryOf(arguments ...string) []stepSummary {
	p.Helper()
	var summary struct{ Steps []stepSummary }
	p.check(json.Unmarshal([]byte(p.succeed(append(arguments, "--json")...)), &summary))
	for _, s := range summary.Steps {
		if s.Draws != s.Completed+s.Stopped+s.Failed {
			p.Errorf("the counts do not add up: %+v", s)
		}
	}
	return summary.Steps
}

func (p project) run(out string, flags ...string) []stepSummary {
	p.Helper()
	return p.summaryOf(append([]string{"run", "p.toml", "--out", out}, flags...)...)
}

func (p project) read(path string) string {
	p.Helper()
	content, err := os.ReadFile(filepath.Join(p.folder, path))
	p.check(err)
	return string(content)
}

func (p project) posterior(step string) map[string][]float64 {
	return p.columns(p.read(step + "/posterior.csv"))
}

func (p project) columns(table string) map[string][]float64 {
	p.Helper()
	rows, err := csv.NewReader(strings.NewReader(table)).ReadAll()
	p.check(err)
	columns := map[string][]float64{}
	for _, row := range rows[1:] {
		for j, name := range rows[0] {
			value, err := strconv.ParseFloat(row[j], 64)
			p.check(err)
			columns[name] = append(columns[name], value)
		}
	}
	return columns
}

// await polls until something has happened.
func (p project) await(what string, happened func() bool) {
	p.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.Fatal("gave up waiting until", what)
		}
	}
}

// matches is for a model with one parameter. It wants each estimate within four
// of its standard errors of the exact value, which has rounding of its own, and
// wants those errors to be small.
func (s stepSummary) matches(t *testing.T, exact toy.Answer) {
	t.Helper()
	m := slices.Collect(maps.Values(s.Parameters))[0]
	if s.ESS < 250 {
		t.Errorf("%s: an ESS of %.0f is too low for a sharp test", s.Name, s.ESS)
	}
	for _, c := range []struct {
		name          string
		got, want, se float64
	}{
		{"evidence", s.Evidence, exact.Evidence, s.EvidenceSE},
		{"mean", m.Mean, exact.Mean, m.MeanSE},
		{"sd", m.SD, exact.SD, exact.SD / math.Sqrt(s.ESS)},
	} {
		if !(math.Abs(c.got-c.want) <= 4*c.se+5e-5*math.Abs(c.want)) {
			t.Errorf("%s: the %s is %.6g ± %.2g, but should be %.6g", s.Name, c.name, c.got, c.se, c.want)
		}
	}
}
