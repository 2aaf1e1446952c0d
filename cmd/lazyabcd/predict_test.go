package main

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/internal/toy"
)

const walkPipeline = `
model.plugin = ["walk-model"]
prior.mu = { dist = "normal", mean = 0, sd = 2 }
observed.summaries = [2]
[[step]]
draws = 6000
epsilon = 0.25
`

// The walk adds a variance of 0.75 to its parameter.
func TestPredictionsFollowThePosterior(t *testing.T) {
	p, exact := newProject(t, walkPipeline), toy.WalkAnswer(0, 2, 2, 0)
	// The proposal is lopsided, so that predictions which ignored the weights would be far off.
	p.run("out", "--set", "step.main.proposal.given.mu={dist='normal', mean=3.5, sd=1.5}")
	output := p.succeed("predict", "out", "-n", "3000", "--seed", "2")
	columns, name := p.columns(output), strings.Split(strings.Fields(output)[0], ",")[1]
	mean, sd := stat.MeanStdDev(columns[name], nil)
	if distinct := len(slices.Compact(slices.Sorted(slices.Values(columns[name])))); distinct != 3000 ||
		!strings.HasPrefix(output, "mu,") ||
		math.Abs(mean-exact.Mean) > 0.2 || math.Abs(sd-math.Sqrt(exact.SD*exact.SD+0.75)) > 0.12 {
		t.Errorf("%d distinct predictions are %.2f ± %.2f", distinct, mean, sd)
	}
	const gained = "fresh simulations from the posterior. If"
	if p.succeed("report", "out"); !strings.Contains(p.read("out/report.html"), gained) {
		t.Error("the report lacks the predictions")
	}
	// A scenario leaves the report alone, and the run is found from elsewhere.
	before, inside := p.read("out/report.html"), project{T: t, folder: filepath.Join(p.folder, "out")}
	columns = p.columns(inside.succeed("predict", ".", "--set", "prior.mu=50",
		"--set", `observed.noise={dist="normal", sd=10}`))
	if mean, sd := stat.MeanStdDev(columns[name], nil); len(columns[name]) != 200 || math.Abs(mean-50) > 3 ||
		math.Abs(sd-10) > 2 || p.read("out/report.html") != before {
		t.Errorf("the scenario gives %.1f ± %.1f", mean, sd)
	}
	if p.run("out", "--set", "step.main.proposal.given.mu={dist='normal', mean=3.5, sd=1.5}",
		"--set", "step.main.epsilon=0.2"); strings.Contains(p.read("out/report.html"), gained) {
		t.Error("the report has predictions of an earlier posterior")
	}
}

func TestAScenarioMustReachTheModel(t *testing.T) {
	p := newProject(t, strings.Replace(walkPipeline, "observed.",
		"prior.twice = { formula = '2 * mu' }\nconstraints = ['mu > 0']\nobserved.", 1))
	p.run("out")
	refused, broken := p.command("predict", "out", "--set", "prior.twice=3"),
		p.command("predict", "out", "--set", "prior.mu={dist='uniform', min=-1, max=1}")
	if _ = refused.Run(); refused.ProcessState.ExitCode() != exitBadInput ||
		!strings.Contains(fmt.Sprint(refused.Stderr), "twice") {
		t.Error(refused.ProcessState, refused.Stderr)
	}
	if output, err := broken.Output(); err != nil ||
		!strings.Contains(fmt.Sprint(broken.Stderr), "break the prior's constraints") ||
		slices.Min(p.columns(string(output))["twice"]) > -1.5 {
		t.Error(err, broken.Stderr)
	}
}

func TestPredictionsOfASeriesAreDrawnOverItsDates(t *testing.T) {
	p := newProject(t, `
model = { plugin = "lines", config.command = ["sh", "-c", 'while read -r run seed x; do echo "@done $x $x $x $x"; done'] }
prior.level = { dist = "uniform", min = 1, max = 20 }
observed = { file = "cases.csv", noise.dist = "poisson" }
step = [{ method = "importance", draws = 1000 }]`)
	p.write("cases.csv", "date,<cases>\n2020-03-01,7\n2020-03-02,NA\n2020-03-03,9\n2020-03-04,5\n")
	p.run("out")
	if p.succeed("predict", "out", "-n", "3"); strings.Contains(p.read("out/report.html"), "These are 3 fresh") {
		t.Error("the report judges the fit by three predictions")
	}
	p.succeed("predict", "out")
	for _, words := range []string{">2020-03-01<", ">date<", ">&lt;cases&gt;<", "middle 95%<", "200 fresh simulations"} {
		if !strings.Contains(p.read("out/report.html"), words) {
			t.Error("the report lacks", words)
		}
	}
}

func TestCalibrateTellsARightPipelineFromAWrongOne(t *testing.T) {
	t.Parallel()
	p := newProject(t, walkPipeline)
	calibrate := func(flags ...string) (c struct {
		Simulations int
		Verdict     string
		Parameters  map[string]struct {
			Coverage []struct{ Held, SE float64 }
			Error    float64
		}
	}) {
		p.check(json.Unmarshal([]byte(p.succeed(append([]string{"calibrate", "p.toml",
			"--json", "--set", "step.main.draws=3000"}, flags...)...)), &c))
		return c
	}
	c := calibrate("--set", "step.main.epsilon=0.5")
	if mu := c.Parameters["mu"]; c.Verdict != "ok" || c.Simulations != 3100 ||
		math.Abs(mu.Coverage[1].Held-0.9) > 3*mu.Coverage[1].SE || math.Abs(mu.Error-toy.WalkAnswer(0, 2, 2, 0).SD) > 0.2 {
		t.Errorf("%+v", c)
	}
	if !strings.Contains(p.read("runs/p/calibration.html"), "rank of mu") {
		t.Error("there is no rank plot")
	}
	// This proposal loses the part of the posterior below 0.
	if c = calibrate("--set", "step.main.epsilon=3",
		"--set", "step.main.proposal.given.mu={dist='uniform', min=0, max=9}"); c.Verdict != "unreliable" {
		t.Errorf("%+v", c)
	}
	// A learned likelihood shares its first round.
	p.write("p.toml", strings.Replace(walkPipeline, "epsilon = 0.25", "method = 'surrogate'\nsamples = 200", 1))
	if c = calibrate("-n", "3", "--set", "step.main.draws=70"); c.Simulations > 3*70-60 {
		t.Errorf("%+v", c)
	}
}
