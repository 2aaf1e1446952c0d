package main

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/internal/long"
	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// skewedModel gives its rate times a lognormal error, and fails more often the higher the rate is.
func skewedModel() {
	wait, _ := time.ParseDuration(os.Getenv("WAIT"))
	pluginapi.Serve(&pluginapi.Model{Parameters: []string{"rate"}, Summaries: []string{"y"},
		Simulate: func(sim *pluginapi.Simulation) ([]float64, error) {
			time.Sleep(wait)
			rate := sim.Parameter("rate")
			if sim.Rand.Float64() > skewedSuccess(rate) {
				return nil, errors.New("too stiff")
			}
			return []float64{rate * math.Exp(0.7*sim.Rand.NormFloat64())}, nil
		}})
}

func skewedSuccess(rate float64) float64 { return 1 / (1 + rate*rate*rate/3.375) }

const skewed = `model.plugin = "skewed-model"
prior.rate = { dist = "lognormal", meanlog = 0, sdlog = 0.8 }
observed.summaries = [4]
[[step]]
`

func (s stepSummary) matchesSkewed(t *testing.T, prior func(float64) float64, observed float64) {
	t.Helper()
	exact := toy.Integrate(0, 30, prior, func(rate float64) float64 {
		return skewedSuccess(rate) * distuv.LogNormal{Mu: math.Log(rate), Sigma: 0.7}.Prob(observed)
	})
	m := s.Parameters["rate"]
	if math.Abs(m.Mean-exact.Mean) > 0.15*exact.SD || math.Abs(m.SD/exact.SD-1) > 0.15 ||
		math.Abs(s.LogEvidence-math.Log(exact.Evidence)) > 0.2 {
		t.Errorf("got %+v and the evidence %g, want %+v", m, s.Evidence, exact)
	}
}

var skewedPrior = distuv.LogNormal{Mu: 0, Sigma: 0.8}.Prob

// Without the prior, the chance of failing or the parameter's Jacobian, the mean
// would be off by over half an sd. Without the summary's Jacobian, the evidence would be four times too high.
func TestTheSurrogateGivesAnExactPosteriorAndRefitsForFree(t *testing.T) {
	t.Parallel()
	p := newProject(t, skewed+"simulations = 5000")
	s := p.run("out")[0]
	s.matchesSkewed(t, skewedPrior, 4)
	columns := strings.Split(strings.Split(p.read("out/main/posterior.csv"), "\n")[1], ",")
	if s.Method != "surrogate" || s.Simulations != 5000 || s.Accepted != 4000 || columns[2] != "" || len(s.Warnings) != 1 {
		t.Errorf("%+v, with the row %q", s, columns)
	}
	simulations := p.succeed("export", "out")
	s = p.run("out", "--set", "observed.summaries=[1]", "--set", "prior.rate={dist='gamma', shape=4, rate=3}")[0]
	if s.matchesSkewed(t, distuv.Gamma{Alpha: 4, Beta: 3}.Prob, 1); p.succeed("export", "out") != simulations {
		t.Error("it simulated again")
	}
	far := []string{"--set", "observed.summaries=[0.001]", "--set", "prior.rate={dist='lognormal', meanlog=-7, sdlog=0.5}"}
	if s = p.run("out", far...)[0]; !strings.Contains(strings.Join(s.Warnings, ""), "too few simulations") {
		t.Errorf("a posterior far from all simulations has the warnings %q", s.Warnings)
	}
	s = p.run("out", append(far, "--set", "step.main.simulations=7000")...)[0]
	if m := s.Parameters["rate"]; math.Abs(math.Log(m.Q500)+6.969) > 0.1 || len(s.Warnings) != 1 {
		t.Errorf("more simulations gave %+v and %q", m, s.Warnings)
	}
}

func TestOtherRunsAndTablesAreReused(t *testing.T) {
	t.Parallel()
	p := newProject(t, skewed+"draws = 10_000\naccept = 100\nstopping.tuning = 'off'")
	p.run("old", "--set", "model.max_failures=0.9")
	p.write("table.csv", p.succeed("export", "old", "--details"))
	p.write("p.toml", skewed+"simulations = 100\nreuse = ['old', 'table.csv']")
	s := p.run("new")[0]
	if s.matchesSkewed(t, skewedPrior, 4); s.Surrogate.Reused != 10_000 || s.Simulations != 100 {
		t.Errorf("%+v", s)
	}
	_, alone, _ := strings.Cut(skewed, "\n")
	p.write("p.toml", alone+"reuse = 'table.csv'")
	p.run("alone")[0].matchesSkewed(t, skewedPrior, 4)
	// The run holds what it has reused.
	p.check(os.Remove(filepath.Join(p.folder, "table.csv")))
	if compared := p.succeed("compare", "new", "alone"); !strings.Contains(compared, "Bayes factor") {
		t.Error(compared)
	}
	p.succeed("report", "alone")
}

func TestTheSurrogateGivesOneFileForOneSeed(t *testing.T) {
	long.Test(t)
	t.Parallel()
	p := newProject(t, skewed+"simulations = 600")
	p.env = []string{"GOMAXPROCS=1"}
	p.run("one", "--workers", "1")
	p.env = nil
	p.run("five", "--workers", "5")
	p.sameFiles("one", "five", "main/posterior.csv")
	// An interrupt discards the last half second.
	p.env = []string{"WAIT=" + (time.Duration(runtime.GOMAXPROCS(0)) * 4 * time.Millisecond).String()}
	partial := p.runWithInterrupts("resumed")
	if !slices.ContainsFunc(partial, func(s stepSummary) bool { return s.Status == "interrupted" && s.Accepted > 0 }) {
		t.Errorf("no interrupt gave a result: %+v", partial)
	}
	p.sameFiles("one", "resumed", "main/posterior.csv")
}
