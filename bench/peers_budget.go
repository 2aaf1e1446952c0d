package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
)

// budgetJob is a fit by another tool with a fixed number of simulations.
type budgetJob struct {
	Tool   string `json:"tool"`
	Method string `json:"method"`
	// Prior has each parameter's family and its two numbers, as in a marginal.
	Prior    [][]any   `json:"prior"`
	Observed []float64 `json:"observed"`
	// Skewed says that the tool should get the logs of the summaries.
	Skewed bool `json:"skewed"`
	// Simulator is a command that answers as simulateTask does.
	Simulator   []string `json:"simulator"`
	Simulations int      `json:"simulations"`
	Samples     int      `json:"samples"`
	Seed        int      `json:"seed"`
}

// fitted is a tool's sample of a posterior, and the CPU seconds of the tool and the simulator.
type fitted struct {
	Sample [][]float64
	CPU    float64
}

// contender is a tool with one of its methods.
type contender struct{ tool, method string }

func (c contender) String() string {
	if c.method == "" {
		return c.tool
	}
	return c.tool + ", " + c.method
}

var (
	ourselves  = contender{tool: "lazyabcd"}
	contenders = []contender{ourselves, {"sbi", "NLE"}, {"sbi", "NPE"}, {"pyABC", "SMC"}, {"ELFI", "adjusted rejection"},
		{"ELFI", "BOLFI"}}
)

// fit runs the job on one core. SBI_PYTHON names an interpreter that has sbi, which is too large to install unasked.
func (job budgetJob) fit(c contender, prior []marginal) (answer fitted) {
	job.Tool, job.Method = c.tool, c.method
	for _, m := range prior {
		job.Prior = append(job.Prior, []any{m.family, m.a, m.b})
	}
	python := cmp.Or(os.Getenv("SBI_PYTHON"), "python3")
	if c.tool != "sbi" {
		python = peersPython()
	}
	output, _ := launch(pythonEnv(), python, "bench/peers/to_budget.py", string(must(json.Marshal(job))))()
	check(json.Unmarshal(output, &answer))
	return answer
}

// simulateVerb makes this program simulate a task for another tool.
const simulateVerb = "simulate-task"

// simulateTask answers each line of JSON, which has rows of parameters, with their summaries and the CPU that those
// took. A simulation's seed is its first two parameters.
func simulateTask(name string) {
	t, requests := findTask(name), json.NewDecoder(os.Stdin)
	for {
		var thetas, all [][]float64
		err := requests.Decode(&thetas)
		if errors.Is(err, io.EOF) {
			return
		}
		check(err)
		seconds := ownCPU(func() {
			for _, theta := range thetas {
				all = append(all, t.simulate(theta, rand.New(rand.NewPCG(math.Float64bits(theta[0]), math.Float64bits(theta[1])))))
			}
		})
		check(json.NewEncoder(os.Stdout).Encode(map[string]any{"summaries": all, "seconds": seconds}))
	}
}
