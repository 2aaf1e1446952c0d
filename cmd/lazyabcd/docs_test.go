package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
)

type block struct{ language, text string }

var fenced = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

// blocks returns the code of a page of the manual.
func blocks(t *testing.T, page string) (all []block) {
	content, err := os.ReadFile(filepath.Join("..", "..", page))
	if err != nil {
		t.Fatal(err)
	}
	for _, match := range fenced.FindAllStringSubmatch(string(content), -1) {
		all = append(all, block{match[1], match[2]})
	}
	return all
}

// The proposal is lopsided, so that the sample's mean is far off without its weights.
func TestTheDocsLoadAPosteriorInPandasAndR(t *testing.T) {
	p := project{T: t, folder: t.TempDir(), env: need(t, "python3", "Rscript")}
	s := p.summaryOf("run", example(t, "flu-1978.toml"), "--set", "step.main.draws=3e5", "--set", "step.main.proposal.given.R0={dist='normal',mean=2,sd=0.25}")[0]
	interpreters := map[string]string{"python": "python3", "r": "Rscript"}
	for _, b := range blocks(t, "docs/results.md") {
		p.check(os.WriteFile(filepath.Join(p.folder, "load"), []byte(b.text), 0o666))
		command := exec.Command("env", interpreters[b.language], "load")
		command.Dir, command.Env = p.folder, append(os.Environ(), p.env...)
		output, err := command.CombinedOutput()
		var mean, sd float64
		if _, scanned := fmt.Sscan(string(output), &mean, &sd); err != nil || scanned != nil || math.Abs(mean-s.Parameters["R0"].Mean) > 1e-5 || math.Abs(sd/s.Parameters["R0"].SD-1) > 0.15 {
			t.Errorf("%s gives %s, %v", b.language, output, err)
		}
		delete(interpreters, b.language)
	}
	if len(interpreters) > 0 {
		t.Error("the page lacks", interpreters)
	}
}
