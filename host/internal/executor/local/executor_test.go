package local

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

func walkers(workers, capacity int, wrap func(pluginapi.Simulator) pluginapi.Simulator) *Executor {
	model := core.Model{
		Layout: core.Layout{Parameters: []string{"mu"}, Pauses: []core.Pause{
			{Name: "start"}, {Name: "early", Statistics: []string{"x"}}, {Name: "late", Statistics: []string{"x"}},
		}},
		Order: []int{0}, Capacity: capacity,
	}
	return New(model, workers, InProcess{Setup: pluginapi.Setup{Parameters: []string{"mu"}},
		New: func() pluginapi.Simulator {
			walk := toy.Walk()
			walk.Capacity = capacity
			return wrap(walk)
		}})
}

func unchanged(s pluginapi.Simulator) pluginapi.Simulator { return s }

func gather(ctx context.Context, executor *Executor, rule stopping.Rule) (statuses []core.Status,
	completions []core.Completion, err error) {
	statuses, completions, _, err = gatherAll(ctx, executor, rule)
	return statuses, completions, err
}

func gatherAll(ctx context.Context, executor *Executor, rule stopping.Rule) (statuses []core.Status,
	completions []core.Completion, failures []core.Failure, err error) {
	config := &sampler.Config{
		Streams: stream.New(1, ""), Data: &series.Data{Columns: 1}, Rule: rule, Metric: core.Metric{Observed: []float64{1}},
		KeepWithin: func() float64 { return 1 },
		Propose: func(_ int64, rng *rand.Rand, parameters []float64) float64 {
			parameters[0] = 2 * rng.NormFloat64()
			return 0
		},
	}
	err = executor.Run(ctx, engine.Job{Config: config, End: 400, Pending: map[int64]*core.Batch{}, Tick: func() error {
		return nil
	}, Take: func(b *core.Batch) error {
		statuses, completions = append(statuses, b.Statuses...), append(completions, b.Completions.Rows...)
		failures = append(failures, b.Failures...)
		return nil
	}})
	return statuses, completions, failures, err
}

var manual = stopping.Rule{Decisions: []stopping.Decision{
	{Pause: "start", Alpha: "mu < 0 ? 0.5 : 1"},
	{Pause: "late", Alpha: "early.x < x ? 0.25 : 1"}, // reads a pause at which nothing halts
}}

func TestNeitherWorkersNorCapacityChangeADraw(t *testing.T) {
	wantStatuses, wantCompletions, err := gather(t.Context(), walkers(1, 0, unchanged), manual)
	survivals := map[float64]bool{}
	for _, completion := range wantCompletions {
		survivals[completion.Survival] = true
	}
	if err != nil || !reflect.DeepEqual(survivals, map[float64]bool{1: true, 0.5: true, 0.25: true, 0.125: true}) {
		t.Fatal(err, survivals)
	}
	rapid.Check(t, func(t *rapid.T) {
		executor := walkers(rapid.IntRange(1, 6).Draw(t, "workers"), rapid.IntRange(0, 9).Draw(t, "capacity"), unchanged)
		if statuses, completions, err := gather(t.Context(), executor, manual); err != nil ||
			!reflect.DeepEqual(statuses, wantStatuses) || !reflect.DeepEqual(completions, wantCompletions) {
			t.Fatal("the draws differ", err)
		}
	})
}

// Copies halt again at the next pause, where the model may have room for only a few.
func TestSplittingIsTheSameAtAnyCapacity(t *testing.T) {
	level := func(value float64) *regress.Predictor { return &regress.Predictor{Offset: math.Log(value)} }
	rule := stopping.Rule{Floor: 0.01, Decisions: []stopping.Decision{
		{Pause: "early", LogChance: level(0.5), LogCost: level(1), Lambda: 1,
			Split: &stopping.Split{Lambda: 10, MostCopies: 64}},
		{Pause: "late", LogChance: level(1), LogCost: level(1), Lambda: 2},
	}}
	wantStatuses, wantCompletions, err := gather(t.Context(), walkers(1, 0, unchanged), rule)
	distances := map[float64]bool{}
	for _, completion := range wantCompletions {
		if distances[completion.Distance] = true; completion.Survival != 2 {
			t.Fatalf("%+v", completion)
		}
	}
	// Each of 400 draws makes 5 copies, which go on with the chance 2/5.
	if n := len(wantCompletions); err != nil || len(distances) != n ||
		math.Abs(float64(n)-800) > 4*math.Sqrt(2000*0.4*0.6) {
		t.Fatal(err, n, len(distances))
	}
	for _, capacity := range []int{1, 3, 50} {
		if statuses, completions, err := gather(t.Context(), walkers(3, capacity, unchanged), rule); err != nil ||
			!reflect.DeepEqual(statuses, wantStatuses) || !reflect.DeepEqual(completions, wantCompletions) {
			t.Error("the draws differ at the capacity", capacity, err)
		}
	}
}

// tampering changes each outcome of Start into any number of others.
type tampering struct {
	pluginapi.Simulator
	change func(pluginapi.Outcome) []pluginapi.Outcome
}

func (s tampering) Start(ctx context.Context, r pluginapi.StartRequest) (*pluginapi.Outcomes, error) {
	honest, err := s.Simulator.Start(ctx, r)
	changed := pluginapi.NewOutcomes(0)
	for o := range honest.All() {
		for _, c := range s.change(o) {
			changed.Add(c)
		}
	}
	return changed, err
}

func TestABreachOfTheProtocolFailsTheSimulation(t *testing.T) {
	type outcomes = []pluginapi.Outcome
	for want, change := range map[string]func(pluginapi.Outcome) outcomes{
		"no outcome":           func(pluginapi.Outcome) outcomes { return nil },
		"not running":          func(o pluginapi.Outcome) outcomes { o.ID += 1e6; return outcomes{o} },
		"out of order":         func(o pluginapi.Outcome) outcomes { return outcomes{o, o} },
		"not declared":         func(o pluginapi.Outcome) outcomes { o.Pause = 2; return outcomes{o} },
		"0 statistics":         func(o pluginapi.Outcome) outcomes { o.Values = nil; return outcomes{o} },
		"an outcome of kind 0": func(o pluginapi.Outcome) outcomes { o.Kind = 0; return outcomes{o} },
	} {
		executor := walkers(2, 0, func(s pluginapi.Simulator) pluginapi.Simulator { return tampering{s, change} })
		_, completions, failures, err := gatherAll(t.Context(), executor, manual)
		if err != nil || len(completions) > 0 || len(failures) < 200 || !strings.Contains(failures[0].Message, want) {
			t.Errorf("got %v and %d failures, want %s", err, len(failures), want)
		}
	}
}
