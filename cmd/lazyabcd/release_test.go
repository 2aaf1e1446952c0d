package main

import (
	"archive/zip"
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/internal/long"
)

// These tests hold the two promises of docs/development.md against what an earlier release wrote.
const released = "testdata/release-5508ea0"

// storedRun returns a copy of one of the release's cases, with its finished or interrupted run in the folder out.
func storedRun(t *testing.T, name, state string) project {
	p := project{T: t, folder: t.TempDir()}
	p.check(os.CopyFS(p.folder, os.DirFS(filepath.Join(released, name))))
	packed, err := gzip.NewReader(strings.NewReader(p.read(state + ".db.gz")))
	p.check(err)
	content, err := io.ReadAll(packed)
	p.check(err)
	p.check(os.Mkdir(filepath.Join(p.folder, "out"), 0o777))
	p.write("out/run.db", string(content))
	return p
}

// samePosterior allows for rounding only.
func (p project) samePosterior(got, want string) {
	p.Helper()
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+math.Abs(b)) }
	gotColumns, wantColumns := p.columns(p.read(got)), p.columns(p.read(want))
	for name, column := range wantColumns {
		if !slices.EqualFunc(gotColumns[name], column, near) || len(gotColumns) != len(wantColumns) {
			p.Fatalf("the column %s of %s is not that of %s", name, got, want)
		}
	}
}

// sameStart wants the first draws to be the same, and the means to differ by no more than their errors allow.
func (p project) sameStart(got, want string) {
	p.Helper()
	a, b := p.columns(p.read(got)), p.columns(p.read(want))
	for _, name := range []string{"a", "n", "mu"} {
		mean, sd := stat.PopMeanStdDev(b[name], b["weight"])
		se := sd * math.Hypot(floats.Norm(a["weight"], 2), floats.Norm(b["weight"], 2))
		if !floats.EqualApprox(a[name][:3], b[name][:3], 1e-9) || math.Abs(stat.Mean(a[name], a["weight"])-mean) > 3*se {
			p.Errorf("the column %s of %s does not agree with that of %s", name, got, want)
		}
	}
}

func TestTheReleasesRunsOpenResumeAndExtend(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"importance", "scaled", "mixture", "smc", "mcmc"} {
		for _, state := range []string{"finished", "interrupted"} {
			t.Run(name+" "+state, func(t *testing.T) {
				p := storedRun(t, name, state)
				before := p.read("out/run.db")
				if p.succeed("report", "out"); p.read("out/run.db") != before {
					t.Error("reading the run changed it")
				}
				// These cases tune a rule after the resume, which today's tuning does in its own way.
				compare := p.samePosterior
				if name == "mixture" && state == "interrupted" {
					compare = p.sameStart
				}
				steps := p.run("out")
				compare("out/main/posterior.csv", "finished.csv")
				if name == "mixture" || name == "smc" {
					compare = p.sameStart
				}
				p.run("out", "--set", fmt.Sprint("step.main.draws=", steps[len(steps)-1].Draws*3/2))
				compare("out/main/posterior.csv", "extended.csv")
			})
		}
	}
}

func TestPluginsBuiltWithTheReleasesPackagesRun(t *testing.T) {
	long.Test(t)
	for _, language := range []string{"go", "python"} {
		t.Run(language, func(t *testing.T) {
			p := project{T: t, folder: t.TempDir()}
			packages, err := zip.OpenReader(filepath.Join(released, "packages.zip"))
			p.check(err)
			p.check(os.CopyFS(p.folder, packages))
			p.check(packages.Close())
			if language == "python" {
				p.env = append(need(t, "python3"), "PYTHONPATH="+filepath.Join(p.folder, "pluginapi", "python", "src"))
			} else { // today's list of modules has all that the package needs, and they are at hand
				for _, file := range []string{"go.mod", "go.sum"} {
					p.write(file, project{T: t, folder: clone}.read(file))
				}
			}
			pipeline := filepath.Join("templates", language, "pipeline.toml")
			p.succeed("check", pipeline)
			// Timed costs make the ESS of a fixed number of draws vary, so the run goes on to a fixed ESS.
			s := p.summaryOf("run", pipeline, "--set", steady, "--set", "step.main.draws=1e6", "--set", "step.main.ess=400")[0]
			s.matches(t, driftAnswer)
		})
	}
}

func TestTheReleasesExportedNamesCompile(t *testing.T) {
	if output, err := exec.Command("go", "build", "./"+released+"/names").CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}
