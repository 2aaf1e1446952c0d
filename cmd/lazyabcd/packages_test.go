package main

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/lazyabcd/lazyabcd/internal/long"
)

func TestThePythonPackage(t *testing.T) {
	t.Parallel()
	p := project{
		T: t, folder: t.TempDir(), env: append(need(t, "python3", "bash"),
			"TESTS="+filepath.Join(pythonSource, "..", "tests")),
	}
	p.interpret("bash", `python3 -m pytest -q -p no:cacheprovider --basetemp="$PWD/temporary" "$TESTS"`)
}

func TestTheRPackage(t *testing.T) {
	t.Parallel()
	p := project{
		T: t, folder: t.TempDir(), env: append(need(t, "Rscript"), "TESTS="+filepath.Join(clone, "r", "tests", "testthat")),
	}
	missing(t, exec.Command("Rscript", "-e", "library(testthat); library(posterior)").Run())
	p.interpret("Rscript", `testthat::test_dir(Sys.getenv("TESTS"), package = "lazyabcd", load_package = "installed", `+
		`reporter = "summary")`)
}

func TestTheRTutorial(t *testing.T) {
	long.Test(t)
	t.Parallel()
	p := project{T: t, folder: t.TempDir(), env: need(t, "Rscript")}
	output := p.interpret("Rscript", project{T: t, folder: clone}.read("docs/tutorials/outbreak.R"))
	if !regexp.MustCompile(`(?s)Verdict: (ok|caution).*holds 1\d of the 14 days`).MatchString(output) {
		t.Error(output)
	}
}
