package conformance

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// recorder lets a test see what the kit would report to its own.
type recorder struct {
	*testing.T
	errors string
}

func (r *recorder) Errorf(format string, arguments ...any) {
	r.errors += fmt.Sprintf(format, arguments...)
}

// forgetful loses the seed of a state that is restored without a new one.
type forgetful struct{ pluginapi.Simulator }

func (f forgetful) Continue(ctx context.Context, r pluginapi.ContinueRequest) (*pluginapi.Outcomes, error) {
	if len(r.States) > 0 && len(r.Seeds) == 0 {
		r.Seeds = []uint64{1}
	}
	return f.Simulator.Continue(ctx, r)
}

func TestEachFaultIsFound(t *testing.T) {
	model := func(simulate func(*pluginapi.Simulation) []float64) pluginapi.Simulator {
		return &pluginapi.Model{
			Summaries: []string{"y"}, Pauses: []pluginapi.Pause{{Name: "p", Statistics: []string{"x"}}}, CountsWork: true,
			Simulate: func(s *pluginapi.Simulation) ([]float64, error) { return simulate(s), nil },
		}
	}
	var shared float64
	for _, c := range []struct {
		simulator     pluginapi.Simulator
		problem, note string
	}{
		{toy.Walk(), "", `The pause "early" comes after 4.7% of the work`},
		{forgetful{toy.Walk()}, `A snapshot at "early" changed a simulation`, ""},
		{model(func(*pluginapi.Simulation) []float64 { shared++; return []float64{shared} }), "One seed gave two results",
			`No simulation reached the pause "p"`},
		{model(func(s *pluginapi.Simulation) []float64 {
			shared = s.Rand.Float64()
			s.Pause("p", 0)
			return []float64{shared}
		}), "Pausing, or stopping", ""},
		{model(func(*pluginapi.Simulation) []float64 { return []float64{1, 2} }),
			"should give 1 summaries, but a=1 gave 2", ""},
		{model(func(s *pluginapi.Simulation) []float64 { s.Pause("p"); return []float64{1} }),
			`declares the statistics ["x"], but gave 0`, ""},
		{model(func(*pluginapi.Simulation) []float64 { panic("oh") }), "13 of 13 simulations failed", ""},
		{model(func(s *pluginapi.Simulation) []float64 { s.Work(19); s.Pause("p", 0); s.Work(1); return []float64{1} }), "",
			"The only pause comes after 95% of the work"},
		{model(func(*pluginapi.Simulation) []float64 { return []float64{1} }), "", "Other seeds gave the same"},
	} {
		r := &recorder{T: t}
		report := Test(r, c.simulator, pluginapi.Setup{Parameters: []string{"a"}}, []float64{1})
		if !strings.Contains(r.errors, c.problem) || (c.problem == "") != (r.errors == "") ||
			!strings.Contains(fmt.Sprint(report.Warnings, report.Advice), c.note) {
			t.Errorf("want %q and %q, got %+v", c.problem, c.note, report)
		}
	}
}
