// Package conformance tries a simulator and says what is wrong with it. The command
// lazyabcd check runs these checks on a process, and [Test] on a model in a Go
// test. It imports only pluginapi.
package conformance

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Report is what the checks found.
type Report struct {
	// Passed, Problems and Warnings have a sentence for each check. With a problem,
	// results may be wrong or unrepeatable; a warning is for the author to judge.
	Passed, Problems, Warnings []string
	// Simulations is how many draws were tried, and Summaries how many summaries each gave.
	Simulations, Summaries int
	// Deterministic says that other seeds gave the same results.
	Deterministic bool
	// Results has the summaries, or other result, of each simulation that did not fail.
	Results [][]float64
	// Seconds is the mean cost of a simulation.
	Seconds float64
	Stages  []Stage
	// Advice says how the model could gain more from stopping.
	Advice []string
}

// Stage says how many simulations reach a pause, and at what cost.
type Stage struct {
	Pause string
	// Reached is the share of the simulations that reach it, and Spent the share of their cost that comes before it.
	Reached, Spent float64
}

// TB is the part of testing.TB that [Test] needs.
type TB interface {
	Helper()
	Context() context.Context
	Errorf(format string, arguments ...any)
	Fatalf(format string, arguments ...any)
}

// Test sets a simulator up and fails the test on each problem. Each of the draws
// has the parameters in the order in which the model wants them.
func Test(t TB, simulator pluginapi.Simulator, setup pluginapi.Setup, draws ...[]float64) Report {
	t.Helper()
	if closer, ok := simulator.(interface{ Close() error }); ok {
		defer func() {
			if err := closer.Close(); err != nil {
				t.Errorf("Close: %v", err)
			}
		}()
	}
	if len(draws) == 0 {
		t.Fatalf("give at least one draw of the parameters to test at")
	}
	description, err := simulator.Describe(t.Context(), setup)
	if err != nil {
		t.Fatalf("Describe: %v", err)
	}
	if len(description.Parameters) == 0 {
		description.Parameters = setup.Parameters
	}
	report, err := Check(t.Context(), simulator, description, slices.Repeat(draws, 1+leastSeeds/len(draws)))
	if err != nil {
		t.Fatalf("%v", err)
	}
	for _, problem := range report.Problems {
		t.Errorf("%s", problem)
	}
	return report
}

const (
	// leastSeeds is enough for chance to show in a result with few values.
	leastSeeds = 12
	// patience bounds the first pass over the draws. The other checks take about six times that.
	patience = 2 * time.Second
)

// Check tries a simulator that has been described, on as many of the draws as take
// a few seconds, and at least two. description.Parameters must name their values.
func Check(ctx context.Context, simulator pluginapi.Simulator, description pluginapi.Description,
	draws [][]float64) (Report, error) {
	c := &checker{driver: driver{ctx: ctx, simulator: simulator, description: description}}
	seeds := rand.NewPCG(1, 2)
	for began := time.Now(); len(c.inputs) < len(draws) && (len(c.inputs) < 2 || time.Since(began) < patience); {
		next := input{draws[len(c.inputs)], seeds.Uint64() | 1}
		first, err := c.run([]input{next}, pluginapi.Orders{})
		if err != nil {
			return c.report, err
		}
		c.inputs, c.alone = append(c.inputs, next), append(c.alone, first...)
	}
	c.report.Simulations = len(c.inputs)
	if !c.results() {
		return c.report, nil
	}
	for _, check := range []func() error{c.markSeries, c.repeats, c.varies, c.pauses, c.snapshots} {
		if err := check(); err != nil {
			return c.report, err
		}
	}
	c.advise()
	return c.report, nil
}

type checker struct {
	driver
	report Report
	inputs []input
	// alone has each input's course when run by itself, and reported its course in a batch with every pause reported.
	alone, reported []course
	repeatable      bool
}

func add(to *[]string, format string, arguments ...any) {
	*to = append(*to, fmt.Sprintf(format, arguments...))
}
