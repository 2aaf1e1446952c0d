package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A stored run opens, whole, in every later release. Each format has a folder in testdata.
func TestRunsOfEveryFormatOpenAndGoOn(t *testing.T) {
	folders, _ := filepath.Glob("testdata/format*")
	if len(folders) == 0 {
		t.Fatal("there is no stored run")
	}
	for _, folder := range folders {
		p := project{T: t, folder: t.TempDir()}
		p.check(os.CopyFS(p.folder, os.DirFS(folder)))
		stored := p.columns(p.read("posterior.csv"))
		near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*math.Abs(b) }
		before := p.run(".")[0]
		for name, column := range p.posterior("main") {
			if !slices.EqualFunc(column, stored[name], near) || len(column) < 20 {
				t.Errorf("%s: the column %s is not as it was", folder, name)
			}
		}
		extended := p.run(".", "--set", fmt.Sprint("step.main.draws=", 5*before.Draws))[0]
		if draws := p.posterior("main")["draw"]; extended.Accepted < 2*before.Accepted ||
			extended.Stopped < 2*before.Stopped || !slices.Equal(draws[:len(stored["draw"])], stored["draw"]) {
			t.Errorf("%s was not extended: %+v", folder, extended)
		}
		if _, err := os.Stat(filepath.Join(folder, "rule.json")); err != nil {
			continue
		}
		if output := p.succeed("run", "p.toml", "--set", "step.main.stopping={rule='rule.json'}"); !strings.Contains(output,
			"stopped at") {
			t.Errorf("%s: its rule stopped nothing: %s", folder, output)
		}
	}
}

func TestFormat1IsMarkedAsUnfitToLearnFromAndRaisedAtTheFirstWrite(t *testing.T) {
	const versionAt = 63 // the last byte of SQLite's user_version
	p := storedRun(t, "importance", "finished")
	stored, before := p.read("out/run.db"), p.succeed("export", "out")
	if p.read("out/run.db") != stored || stored[versionAt] != 1 {
		t.Error("reading changed the run")
	}
	if strings.Contains(before, "regardless") ||
		strings.Count(before, ",near_data\n") < len(p.columns(p.read("finished.csv"))["draw"]) {
		t.Errorf("the export is\n%s", before)
	}
	p.run("out", "--set", "step.main.draws=2300")
	added, same := strings.CutPrefix(p.succeed("export", "out"), before)
	if !same || strings.Count(added, ",regardless\n") < 300 || p.read("out/run.db")[versionAt] != 2 {
		t.Errorf("the extension added\n%s", added)
	}
}
