package sampler

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lazyabcd/lazyabcd/host/internal/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/regress"
	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stream"
	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

func walkTeam(workers, capacity int, wrap func(pluginapi.Simulator) pluginapi.Simulator) *Team {
	model := Model{
		Layout: draw.Layout{Parameters: []string{"mu"}, Pauses: []draw.Pause{
			{Name: "start"}, {Name: "early", Statistics: []string{"x"}}, {Name: "late", Statistics: []string{"x"}},
		}},
		Order: []int{0}, Capacity: capacity,
	}
	return NewTeam(model, Source{Streams: stream.New(1, "")}, workers, connect(func(ctx context.Context) (pluginapi.Simulator, error) {
		walk := toy.Walk()
		walk.Capacity = capacity
		_, err := walk.Describe(ctx, pluginapi.Setup{Parameters: []string{"mu"}})
		return wrap(walk), err
	}))
}

type connect func(context.Context) (pluginapi.Simulator, error)

func (c connect) Simulator(ctx context.Context, _ int) (pluginapi.Simulator, error) { return c(ctx) }
func (connect) Discard(int)                                                         {}

func unchanged(s pluginapi.Simulator) pluginapi.Simulator { return s }

func gather(ctx context.Context, team *Team, rule stopping.Rule) (fates []draw.Fate, endings []draw.Ending, err error) {
	fates, endings, _, err = gatherAll(ctx, team, rule)
	return fates, endings, err
}

func gatherAll(ctx context.Context, team *Team, rule stopping.Rule) (fates []draw.Fate, endings []draw.Ending, failures []draw.Failure, err error) {
	recipe := &Recipe{
		Rule: rule, Metric: distance.Metric{Observed: []float64{1}}, KeepWithin: func() float64 { return 1 },
		Propose: func(_ int64, rng *rand.Rand, parameters []float64) float64 {
			parameters[0] = 2 * rng.NormFloat64()
			return 0
		},
	}
	err = team.Run(ctx, Job{Recipe: recipe, End: 400, Ahead: map[int64]*draw.Batch{}, Tick: func() error { return nil }, Take: func(b *draw.Batch) error {
		fates, endings = append(fates, b.Fates...), append(endings, b.Endings.Rows...)
		failures = append(failures, b.Failures...)
		return nil
	}})
	return fates, endings, failures, err
}

var manual = stopping.Rule{Decisions: []stopping.Decision{
	{Pause: "start", Alpha: "mu < 0 ? 0.5 : 1"},
	{Pause: "late", Alpha: "early.x < x ? 0.25 : 1"}, // reads a pause at which nothing halts
}}

func TestNeitherWorkersNorCapacityChangeADraw(t *testing.T) {
	wantFates, wantEndings, err := gather(t.Context(), walkTeam(1, 0, unchanged), manual)
	survivals := map[float64]bool{}
	for _, ending := range wantEndings {
		survivals[ending.Survival] = true
	}
	if err != nil || !reflect.DeepEqual(survivals, map[float64]bool{1: true, 0.5: true, 0.25: true, 0.125: true}) {
		t.Fatal(err, survivals)
	}
	rapid.Check(t, func(t *rapid.T) {
		team := walkTeam(rapid.IntRange(1, 6).Draw(t, "workers"), rapid.IntRange(0, 9).Draw(t, "capacity"), unchanged)
		if fates, endings, err := gather(t.Context(), team, manual); err != nil || !reflect.DeepEqual(fates, wantFates) || !reflect.DeepEqual(endings, wantEndings) {
			t.Fatal("the draws differ", err)
		}
	})
}

// Copies halt again at the next pause, where the model may have room for only a few.
func TestSplittingIsTheSameAtAnyCapacity(t *testing.T) {
	level := func(value float64) *regress.Predictor { return &regress.Predictor{Offset: math.Log(value)} }
	rule := stopping.Rule{Floor: 0.01, Decisions: []stopping.Decision{
		{Pause: "early", LogChance: level(0.5), LogCost: level(1), Lambda: 1, Split: &stopping.Split{Lambda: 10, MostCopies: 64}},
		{Pause: "late", LogChance: level(1), LogCost: level(1), Lambda: 2},
	}}
	wantFates, wantEndings, err := gather(t.Context(), walkTeam(1, 0, unchanged), rule)
	distances := map[float64]bool{}
	for _, ending := range wantEndings {
		if distances[ending.Distance] = true; ending.Survival != 2 {
			t.Fatalf("%+v", ending)
		}
	}
	// Each of 400 draws makes 5 copies, which go on with the chance 2/5.
	if n := len(wantEndings); err != nil || len(distances) != n || math.Abs(float64(n)-800) > 4*math.Sqrt(2000*0.4*0.6) {
		t.Fatal(err, n, len(distances))
	}
	for _, capacity := range []int{1, 3, 50} {
		if fates, endings, err := gather(t.Context(), walkTeam(3, capacity, unchanged), rule); err != nil || !reflect.DeepEqual(fates, wantFates) || !reflect.DeepEqual(endings, wantEndings) {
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
		team := walkTeam(2, 0, func(s pluginapi.Simulator) pluginapi.Simulator { return tampering{s, change} })
		_, endings, failures, err := gatherAll(t.Context(), team, manual)
		if err != nil || len(endings) > 0 || len(failures) < 200 || !strings.Contains(failures[0].Message, want) {
			t.Errorf("got %v and %d failures, want %s", err, len(failures), want)
		}
	}
}
