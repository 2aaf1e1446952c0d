package main

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"github.com/lazyabcd/lazyabcd/internal/long"
	"github.com/lazyabcd/lazyabcd/internal/toy"
)

const paperModel = `
[model]
plugin = "sir"
config = { population = 100_000, infected = 1000, sample = 100 }
[observed]
summaries = [73]
[prior]
`

const gammaPrior = `R0 = { dist = "gamma", shape = 3, rate = 1 }` + "\n"

// The exact answers come from summing over the chain's states and integrating over R0.
var (
	paperAnswer = toy.Answer{Evidence: 0.021194, Mean: 1.8049, SD: 0.1225}
	fluAnswer   = toy.Answer{Evidence: 0.001386, Mean: 1.6731, SD: 0.1071}
)

// The rules and the proposal are lopsided across the posterior, so that a weight
// without 1/α or without the prior ratio moves both the evidence and the mean.
var stoppings = map[string]string{
	"plain": `{ tuning = "off" }`,
	"manual": `{ tuning = "manual", alpha = { start = "R0 > 2.5 ? 0.02 : R0 < 1.8 ? 0.4 : 1", early = "I < 1280 ? ` +
		`0.5 : 1" } }`,
	"auto":         `{}`,
	"conservative": `{ tuning = "conservative", pauses = ["early"], statistics = ["I"] }`,
}

func TestSIRMatchesTheExactAnswer(t *testing.T) {
	t.Parallel()
	for name, proposal := range map[string]string{
		"prior":    "draws = 60_000",
		"proposal": "draws = 20_000\nproposal.given.R0 = { dist = \"lognormal\", meanlog = 0.75, sdlog = 0.2 }",
	} {
		t.Run(name, func(t *testing.T) {
			pipeline := paperModel + gammaPrior
			for step, stopping := range stoppings {
				pipeline += fmt.Sprintf("[[step]]\nname = %q\nepsilon = 1\n%s\nstopping = %s\n", step, proposal, stopping)
			}
			for _, s := range newProject(t, pipeline).run("out") {
				s.matches(t, paperAnswer)
				if stops := s.Stopped > s.Draws/5; stops != (s.Name != "plain") {
					t.Errorf("%s stopped %d of %d draws", s.Name, s.Stopped, s.Draws)
				}
			}
		})
	}
}

func TestSIRAtOtherTolerancesAndPriors(t *testing.T) {
	const step = "[[step]]\ness = 1000\nepsilon = %g\n"
	for _, c := range []struct {
		prior   string
		epsilon float64
		exact   toy.Answer
	}{
		{gammaPrior, 0, toy.Answer{Evidence: 0.007057, Mean: 1.8037, SD: 0.1202}},
		{gammaPrior, 3, toy.Answer{Evidence: 0.049736, Mean: 1.8112, SD: 0.1333}},
		{`R0 = { dist = "uniform", min = 1, max = 3 }` + "\n", 1, toy.Answer{Evidence: 0.039736, Mean: 1.8034, SD: 0.1228}},
	} {
		newProject(t, paperModel+c.prior+fmt.Sprintf(step, c.epsilon)).run("out")[0].matches(t, c.exact)
	}
}

func example(name string) string {
	return filepath.Join(clone, "pipelines", name)
}

func TestTheOutbreakExample(t *testing.T) {
	long.Test(t)
	s := newProject(t, "").summaryOf("run", example("flu-1978.toml"))[0]
	s.matches(t, fluAnswer)
	if s.Stopped < s.Draws/2 {
		t.Errorf("only %d of %d draws were stopped", s.Stopped, s.Draws)
	}
	m := s.Parameters["R0"]
	// A normal's 2.5% quantile has the standard error 2.67·sd/√n.
	for _, pair := range [][2]float64{{m.Q025, 1.473}, {m.Q500, 1.670}, {m.Q975, 1.893}} {
		if math.Abs(pair[0]-pair[1]) > 4*2.67*m.SD/math.Sqrt(s.ESS) {
			t.Errorf("a quantile is %.4f, but should be %.3f", pair[0], pair[1])
		}
	}
	if sum := s.CPU.Model + s.CPU.Engine + s.CPU.Tuning; s.CPU.Model <= 0 || s.CPU.Engine <= 0 ||
		math.Abs(sum-s.CPU.Total) > 1e-9 {
		t.Errorf("the CPU times do not add up: %+v", s.CPU)
	}
}

func TestLazyStepsAcceptASubsetOfThePlainOne(t *testing.T) {
	t.Parallel()
	p, arguments := newProject(t, ""), []string{"run", example("sir-paper.toml"), "--out", "out",
		"--set", "step.auto.stopping.split=false"}
	lazy := []string{"ad-hoc", "standard", "conservative", "auto"}
	for _, step := range append(lazy, "plain") {
		arguments = append(arguments, "--set", "step."+step+".draws=3e4")
	}
	for _, s := range p.summaryOf(arguments...) {
		s.matches(t, paperAnswer)
	}
	plain, accepted := p.posterior("out/plain"), map[[3]float64]bool{}
	for i, draw := range plain["draw"] {
		accepted[[3]float64{draw, plain["R0"][i], plain["distance"][i]}] = true
	}
	for _, step := range lazy {
		rows := p.posterior("out/" + step)
		for i, draw := range rows["draw"] {
			if !accepted[[3]float64{draw, rows["R0"][i], rows["distance"][i]}] {
				t.Fatalf("%s accepted draw %g, but plain did not", step, draw)
			}
		}
		if n := len(rows["draw"]); step == "conservative" && n >= len(accepted) {
			t.Errorf("%s accepted %d draws of plain's %d, so it stopped none of them", step, n, len(accepted))
		}
	}
}

func TestThePapersOtherMethodsOnSIR(t *testing.T) {
	pipeline := paperModel + gammaPrior
	for _, step := range []string{
		`name = "box-cox"` + "\n" + `stopping = { tuning = "standard" }`,
		`name = "discrete"` + "\n" + `stopping = { tuning = "discrete", pauses = ["start", "early"] }`,
		`name = "mixture"` + "\n" + `proposal = { from = "box-cox", quantile = 0.3, scale = "log" }` + "\n" +
			`stopping = { tuning = "standard", pauses = ["early"] }`,
	} {
		pipeline += "[[step]]\ndraws = 4e4\nepsilon = 1\n" + step + "\n"
	}
	p := newProject(t, pipeline)
	for _, s := range p.run("out") {
		s.matches(t, paperAnswer)
		if s.Stopped < s.Draws/4 {
			t.Errorf("%s stopped %d of %d draws", s.Name, s.Stopped, s.Draws)
		}
	}
	for _, s := range p.summaryOf("reweight", "out", "--epsilon", "0", "--step", "mixture") {
		s.matches(t, toy.Answer{Evidence: 0.007057, Mean: 1.8037, SD: 0.1202})
	}
}
