package main

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lazyabcd/lazyabcd/internal/long"
)

// There is no exact answer, so lazy steps are held to a plain one. The data are those of the 20-site study, cut down.
func TestLazySpatialExtremesAgreeWithPlain(t *testing.T) {
	long.Test(t)
	p := newProject(t, `
model = { plugin = "schlather", config = { sites = "sites.csv", clusters = 10 } }
prior.range = { dist = "uniform", min = 0, max = 10 }
prior.smooth = { dist = "uniform", min = 0, max = 10 }
observed.file = "maxima.csv"
distance.kind = "l1"
[[step]]
name = "plain"
draws = 4e4
epsilon = 1.2
stopping.tuning = "off"
[[step]]
name = "auto"
draws = 4e4
epsilon = 1.2
[[step]]
name = "paper"
draws = 4e4
epsilon = 1.2
stopping = { tuning = "conservative", statistics = ["ok", "dhat"] }
`)
	for file, lines := range map[string]int{"sites": 13, "maxima": 41} {
		content, err := os.ReadFile(example("schlather/" + file + "-20.csv"))
		p.check(err)
		p.check(os.WriteFile(filepath.Join(p.folder, file+".csv"),
			[]byte(strings.Join(strings.Split(string(content), "\n")[:lines], "\n")), 0o666))
	}
	agree := func(plain, lazy stepSummary) {
		a, b := plain.Parameters["range"], lazy.Parameters["range"]
		if math.Abs(plain.Evidence-lazy.Evidence) > 4*lazy.EvidenceSE || math.Abs(a.Mean-b.Mean) > 4*b.MeanSE ||
			lazy.ESS < 100 || lazy.Gain.Realised < 1.5 {
			t.Errorf("plain gives\n%+v\nand %s\n%+v", plain, lazy.Name, lazy)
		}
	}
	bySites := p.run("sites", "--set", "step.paper.stopping={tuning='off'}", "--set", "step.paper.draws=1")
	agree(bySites[0], bySites[1])

	inPaper := p.run("paper", "--set", "model.config.layout=paper", "--set", "model.config.costs=paper",
		"--set", "step.auto.draws=1")
	agree(inPaper[0], inPaper[2])
	agree(bySites[0], inPaper[2])
	var rule struct{ Decisions []struct{ Parts []string } }
	p.check(json.Unmarshal([]byte(p.read("paper/paper/rule.json")), &rule))
	if parts := rule.Decisions[len(rule.Decisions)-1].Parts; len(parts) < 3 || len(parts) > 9 {
		t.Errorf("of 12 sites, backward selection kept %q", parts)
	}
}

func TestTheExtremesExamplesAreValid(t *testing.T) {
	p := newProject(t, "")
	for _, name := range []string{"schlather/study-20.toml", "schlather/study-35.toml"} {
		if report := p.succeed("check", example(name)); strings.Contains(report, "warning") {
			t.Error(report)
		}
	}
}

// At a range and smoothness of 1, the pair coefficient at distance 1 is 1.446146.
func TestThePairCoefficientScript(t *testing.T) {
	need(t, "Rscript")
	p := newProject(t, "")
	p.check(os.WriteFile(filepath.Join(p.folder, "posterior.csv"), []byte("range,smooth,weight\n1,1,0.75\n3,1,0.25\n"),
		0o666))
	command := p.command()
	command.Path, _ = exec.LookPath("Rscript")
	command.Args = []string{"Rscript", example("swiss-rainfall/pairs.R"), "posterior.csv", "pairs.pdf", "1"}
	if output, err := command.Output(); string(output) != "distance,mean,q025,q975\n1,1.39,1.22,1.446\n" ||
		len(p.read("pairs.pdf")) < 1000 {
		t.Errorf("%s%s%v", output, command.Stderr, err)
	}
}
