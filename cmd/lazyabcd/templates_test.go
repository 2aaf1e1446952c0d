package main

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/internal/long"
	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/templates"
)

func (p project) succeed(arguments ...string) string {
	p.Helper()
	command := p.command(arguments...)
	output, err := command.Output()
	if err != nil {
		p.Fatalf("%v: %v\n%s%s", arguments, err, output, command.Stderr)
	}
	return string(output)
}

// With measured costs each run has a rule of its own. This keeps a rare heavy weight from failing a test by chance.
const steady = "step.main.stopping.floor=0.1"

// In the release's templates the walk's end is normal around 100 times the drift, and the prior is flat over 5 units.
var driftAnswer = toy.Answer{Evidence: 0.02, Mean: 0.5, SD: math.Sqrt(0.01 + 0.05*0.05/3)}

// seriesAnswer is that of today's templates at a tolerance, by plain rejection with far more draws than a test makes.
func seriesAnswer(epsilon float64) toy.Answer {
	const draws = 1_000_000
	var accepted []float64
	rng := rand.New(rand.NewPCG(1, 2))
	for range draws {
		drift, x, squares := 5*rng.Float64()-2, 0.0, 0.0
		for _, y := range []float64{4, 11, 13, 21, 23, 32, 34, 42, 43, 50} {
			x += 10*drift + math.Sqrt(10)*rng.NormFloat64()
			squares += (x - y) * (x - y)
		}
		if squares <= epsilon*epsilon {
			accepted = append(accepted, drift)
		}
	}
	mean, sd := stat.MeanStdDev(accepted, nil)
	return toy.Answer{Evidence: float64(len(accepted)) / draws, Mean: mean, SD: sd}
}

func TestEachTemplatePassesCheckAndGivesItsAnswer(t *testing.T) {
	long.Test(t)
	t.Parallel()
	needs := map[string]string{
		"sir": "sh", "python": "python3", "r": "Rscript", "c": "cc", "fortran": "gfortran", "go": "go", "exec": "awk",
	}
	for _, name := range templates.Names {
		t.Run(name, func(t *testing.T) {
			p, temporary := project{T: t, folder: t.TempDir(), env: need(t, needs[name])}, t.TempDir()
			p.succeed("init", name)
			if name == "python" { // as a user would, in place of the source on the path
				python, _ := pythonEnvironment()
				install := exec.Command(filepath.Join(python, "python3"), "-m", "pip", "install",
					"--quiet", "--no-deps", "--target", "installed", "./lazyabcd-sdk")
				install.Dir = p.folder
				if output, err := install.CombinedOutput(); err != nil {
					t.Fatalf("%v\n%s", err, output)
				}
				p.env = append(p.env, "PYTHONPATH=installed")
			}
			p.env = append(p.env, "TMPDIR="+temporary)
			if report := p.succeed("check", "pipeline.toml"); strings.Contains(report, "warning") ||
				!strings.Contains(report, "Pausing and stopping change nothing") {
				t.Error(report)
			}
			s := p.summaryOf("run", "pipeline.toml")[0]
			if m := s.Parameters["drift"]; name == "sir" {
				s.matches(t, paperAnswer)
			} else if math.Abs(m.Mean-0.5) > 0.04 || math.Abs(m.SD/0.1-1) > 0.2 {
				t.Errorf("the drift is %+v", m)
			} else {
				abc := p.summaryOf("run", "pipeline.toml", "--out", "abc", "--set", "step.main.simulations=5000",
					"--set", "step.main.epsilon=40", "--set", steady)[0]
				if abc.matches(t, seriesAnswer(40)); abc.Stopped == 0 {
					t.Error("no draw was stopped")
				}
			}
			if left, _ := os.ReadDir(temporary); s.Failed > 0 || len(left) > 0 {
				t.Errorf("%d draws failed; left behind: %v", s.Failed, left)
			}
		})
	}
}

// These examples have no exact answer, so each is held to what is known of it.
func TestTheExamplesInOtherLanguages(t *testing.T) {
	long.Test(t)
	t.Parallel()
	for _, c := range []struct {
		pipeline string
		needs    []string
		set      []string
		// Each must lie within the posterior's central 95%, which must be far narrower than the prior.
		known map[string][2]float64
	}{
		{"flu-daily/flu-daily.toml", []string{"python3"}, []string{"draws=2e4", "accept=100"},
			map[string][2]float64{"days_in_bed": {2.3, 2.5}}},
		{"screening/screening.toml", []string{"python3"}, []string{"draws=6000", "accept=50"},
			map[string][2]float64{"birth": {1, 1.5}, "predation": {0.005, 0.01}}},
		{"genetics/bottleneck.toml", []string{"scrm", "awk"}, []string{"draws=1000"},
			map[string][2]float64{"size": {12_000, 15_000}}},
		{"tuberculosis/tuberculosis.toml", []string{"go"}, []string{"simulations=300"},
			map[string][2]float64{"net_transmission": {0.69, 1.3}}},
		{"lynx-hare/lynx-hare.toml", []string{"go"}, []string{"simulations=1000"},
			map[string][2]float64{"hare_growth": {0.55, 0.3}, "error[1]": {0.25, 0.2}}},
		{"growth/growth.toml", []string{"go"}, []string{"draws=1e5", "accept=200"},
			map[string][2]float64{"capacity": {800, 400}}},
	} {
		t.Run(filepath.Dir(c.pipeline), func(t *testing.T) {
			p := project{T: t, folder: t.TempDir(), env: need(t, c.needs...)}
			arguments := []string{"run", example(c.pipeline), "--set", steady}
			for _, setting := range c.set {
				arguments = append(arguments, "--set", "step.main."+setting)
			}
			s := p.summaryOf(arguments...)[0]
			for name, known := range c.known {
				if m := s.Parameters[name]; !(m.Q025 < known[0] && known[0] < m.Q975 && m.Q975-m.Q025 < known[1]) || s.Failed > 0 {
					t.Errorf("%s is %+v, after %d failures", name, m, s.Failed)
				}
			}
		})
	}
}

// At a constant size N, the mean diversity per base is 4Nμ.
func TestScrmGivesTheDiversityThatTheoryDoes(t *testing.T) {
	long.Test(t)
	p := project{T: t, folder: t.TempDir(), env: need(t, "scrm", "awk")}
	output := p.succeed("simulate", example("genetics/bottleneck.toml"), "-n", "60", "--at", "size=10000",
		"--at", "depth=1")
	columns := p.columns(output)
	for name, want := range map[string][2]float64{"pi": {0.001, 0.0001}, "D_mean": {-0.08, 0.15}} {
		mean := 0.0
		for _, value := range columns[name] {
			mean += value / 60
		}
		if math.Abs(mean-want[0]) > 4*want[1]/math.Sqrt(60)+want[1]/5 ||
			slices.Min(columns[name]) == slices.Max(columns[name]) {
			t.Errorf("the mean of %s is %g", name, mean)
		}
	}
	if report := p.succeed("check", example("genetics/bottleneck.toml")); !strings.Contains(report,
		"Snapshots change nothing") {
		t.Error(report)
	}
}

func TestTheGeneticDataFavourABottleneck(t *testing.T) {
	long.Test(t)
	t.Parallel()
	p := project{T: t, folder: t.TempDir(), env: need(t, "scrm", "awk")}
	for _, model := range []string{"bottleneck", "constant"} {
		p.succeed("run", example("genetics/"+model+".toml"), "--set", "step.main.draws=600", "--set", steady)
	}
	var comparison struct{ Models []compared }
	p.check(json.Unmarshal([]byte(p.succeed("compare", "runs/bottleneck", "runs/constant", "--json")), &comparison))
	if m := comparison.Models; m[0].Probability < 0.6 || math.Abs(m[0].Probability+m[1].Probability-1) > 1e-12 {
		t.Errorf("%+v", m)
	}
}
