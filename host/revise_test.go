package host

import (
	"context"
	"encoding/csv"
	"math"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// counted counts the simulations that a model begins.
type counted struct {
	*toy.Staged
	begun *int
}

func (c counted) Start(ctx context.Context, r pluginapi.StartRequest) (*pluginapi.Outcomes, error) {
	*c.begun += len(r.IDs)
	return c.Staged.Start(ctx, r)
}

// walkWithTwoSummaries also gives where the walk was after its first step, times 10.
func walkWithTwoSummaries() *toy.Staged {
	walk := toy.Walk()
	last := walk.Stages[2].Run
	walk.Stages[2].Values = []string{"y", "early"}
	walk.Stages[2].Run = func(x []float64, rng *rand.Rand) []float64 { return append(last(x, rng), 10*x[1]) }
	return walk
}

const revisable = `prior.mu = { dist = 'uniform', min = -4, max = 4 }
observed.summaries = [2, 18]
[[step]]
draws = 3000
accept = 300
stopping.tuning = 'off'
`

// refit runs a pipeline in a folder, and also returns how many simulations that took.
func refit(t *testing.T, folder string, set ...string) (r Result, begun int, err error) {
	r, err = Fit(t.Context(), Spec{Pipeline: revisable, Set: set, Store: folder, Workers: 1,
		Simulator: func() pluginapi.Simulator {
			return counted{walkWithTwoSummaries(), &begun}
		}})
	return r, begun, err
}

func TestAChangeOfMindGivesWhatANewRunWould(t *testing.T) {
	folder := t.TempDir()
	for i, set := range [][]string{
		nil, {"distance.scale=[1, 10]"}, {"distance.scale=mad"}, {"distance.kind=max", "step.main.accept=500"},
		{"observed.summaries=[0, 1]"}, {"step.main.kernel=gaussian"}, {"observed.ignore=early"},
		{"observed.summaries=[nan, 3]"}, nil,
	} {
		got, begun, err := refit(t, folder, set...)
		want, _, _ := refit(t, "", set...)
		if err != nil || i > 0 && begun > 0 || len(got.Weights) < 300 {
			t.Fatalf("%q took %d simulations: %v", set, begun, err)
		}
		if !reflect.DeepEqual(got.Parameters, want.Parameters) || !floats.EqualApprox(got.Weights, want.Weights, 1e-12) {
			t.Errorf("%q gives another posterior than a new run", set)
		}
	}
	// Old and new draws go together, though they were stored under different metrics.
	longer := []string{"distance.scale=[1, 10]", "step.main.draws=5000"}
	got, begun, err := refit(t, folder, longer...)
	if want, _, _ := refit(t, "", longer...); err != nil || begun != 2000 ||
		!reflect.DeepEqual(got.Parameters, want.Parameters) {
		t.Errorf("the extension took %d simulations, and differs from a new run: %v", begun, err)
	}
}

func TestAChangeOfTheDefaultMethodIsRefused(t *testing.T) {
	const (
		problem = "prior.mu = { dist = 'uniform', min = -4, max = 4 }\nobserved.summaries = [2, 18]\n"
		noise   = "observed.noise = { dist = 'normal', sd = 3 }\n"
		step    = "[[step]]\nsimulations = 150\n"
	)
	for _, c := range []struct{ before, after, want string }{
		{noise + step, noise + step + "method = 'importance'", `is now "importance", but was "auto"`},
		{noise + step + "method = 'importance'", noise + step, `is now "auto", but was "importance"`},
		{step + "epsilon = 5", step, `is now "auto", but was "importance"`},
	} {
		spec := Spec{Pipeline: problem + c.before, Store: t.TempDir(), Workers: 1}
		spec.Simulator = func() pluginapi.Simulator { return walkWithTwoSummaries() }
		must(Fit(t.Context(), spec))
		spec.Pipeline = problem + c.after
		if _, err := Fit(t.Context(), spec); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("from %q to %q: got %v, want %s", c.before, c.after, err, c.want)
		}
	}
}

func TestANarrowerPriorIsReweightedAndAWiderOneRefused(t *testing.T) {
	folder := t.TempDir()
	spec := Spec{
		Pipeline: walkStep + "epsilon = 0.25\ndraws = 60_000", Store: folder, Simulator: func() pluginapi.Simulator {
			return toy.Walk()
		},
	}
	must(Fit(t.Context(), spec))
	spec.Set = []string{"prior.mu={dist='normal', mean=1, sd=0.7, min=0.5}"}
	cut := toy.Integrate(0.5, 12, normal(1, 0.7), func(float64) float64 { return 1 }).Evidence
	exact := toy.Integrate(0.5, 12, func(x float64) float64 {
		return normal(1, 0.7)(x) / cut
	}, toy.WalkLikelihood(2, 0.25))
	o := outcome{must(Fit(t.Context(), spec)).last}
	if evidence, mean := o.errors(exact); math.Abs(evidence) > 4 || math.Abs(mean) > 4 || o.Draws != 60_000 ||
		o.ESS < 500 {
		t.Errorf("the evidence is off by %.1f errors and the mean by %.1f, with an ESS of %.0f", evidence, mean, o.ESS)
	}
	spec.Set = []string{"prior.mu.sd=20"}
	if _, err := Fit(t.Context(), spec); !fault.IsInput(err) || !strings.Contains(err.Error(), "--fresh") {
		t.Errorf("a wider prior gives %v", err)
	}
}

func TestOtherDataThanTheRuleWasTunedForAreWarnedOf(t *testing.T) {
	spec := Spec{
		Pipeline: walkStep + "epsilon = 0.25\ndraws = 60_000", Store: t.TempDir(), Simulator: func() pluginapi.Simulator {
			return toy.Walk()
		},
	}
	before := must(Fit(t.Context(), spec))
	spec.Set = []string{"observed.summaries=[-2]"}
	if after := must(Fit(t.Context(), spec)); len(before.Warnings) > 0 ||
		!strings.Contains(strings.Join(after.Warnings, ""), "the weights suffer") {
		t.Errorf("the warnings went from %q to %q", before.Warnings, after.Warnings)
	}
}

// Past 100,000 draws, a share is kept whatever its outcome. It must look like the prior, though the data are far out.
func TestALongRunKeepsAFairShareAndAllThatAreAccepted(t *testing.T) {
	spec := Spec{
		Pipeline: walkStep + "epsilon = 0.05\ndraws = 400_000\nstopping.tuning = 'off'", Store: t.TempDir(),
		Simulator: func() pluginapi.Simulator { return toy.Walk() },
	}
	result := must(Fit(t.Context(), spec))
	var table, notes strings.Builder
	if err := (Host{Stdout: &table, Stderr: &notes}).Export(spec.Store, ExportOptions{}); err != nil {
		t.Fatal(err)
	}
	var share []float64
	accepted := 0
	for _, row := range must(csv.NewReader(strings.NewReader(table.String())).ReadAll())[1:] {
		y := must(strconv.ParseFloat(row[3], 64))
		if math.Abs(y-2) <= 0.05 {
			accepted++
		} else if row[4] != "regardless" {
			t.Fatalf("%q is kept for no reason", row)
		}
		if row[4] == "regardless" && must(strconv.Atoi(row[0])) >= 100_000 {
			share = append(share, y)
		}
	}
	want := 10_000 * math.Log(4)
	if n := float64(len(share)); math.Abs(n-want) > 4*math.Sqrt(want) ||
		math.Abs(stat.Mean(share, nil)) > 4*math.Sqrt(4.75/n) {
		t.Errorf("%d are kept, with the mean %g", len(share), stat.Mean(share, nil))
	}
	if accepted != len(result.Weights) || !strings.Contains(notes.String(), "only some of its simulations") {
		t.Errorf("%d of the %d accepted are stored; the notes are %q", accepted, len(result.Weights), &notes)
	}
	spec.Set = []string{"distance.kind=l1"}
	if _, err := Fit(t.Context(), spec); err == nil ||
		!strings.Contains(err.Error(), "only some have their summaries stored") {
		t.Errorf("another distance gives %v", err)
	}
}
