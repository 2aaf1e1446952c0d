package main

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"github.com/lazyabcd/lazyabcd/internal/long"
)

type block struct{ language, text string }

var (
	clone, _ = filepath.Abs(filepath.Join("..", ".."))
	fenced   = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
)

// blocks returns the code of a page of the manual.
func blocks(t *testing.T, page string) (all []block) {
	for _, match := range fenced.FindAllStringSubmatch(project{T: t, folder: clone}.read(page), -1) {
		all = append(all, block{match[1], match[2]})
	}
	return all
}

func pages() []string {
	paths, _ := fs.Glob(os.DirFS(clone), "docs/*.md")
	deeper, _ := fs.Glob(os.DirFS(clone), "docs/*/*.md")
	return slices.Concat(paths, deeper, []string{"README.md"})
}

// shell runs a page's commands as they are written, but cuts runs to DRAWS if that is set, leaves no run in the
// clone, and only lists tests.
const shell = `set -e
lazyabcd() { if [ "$1" = run ]; then command lazyabcd "$@" ${DRAWS:+--set step.main.draws=$DRAWS}; else command lazyabcd "$@"; fi; }
go() {
	case $1 in
	run) command go -C "$CLONE" "$@" --out "$PWD/runs/go" ;;
	test) command go -C "$CLONE" list "$2" ;;
	esac
}
`

// rainfall stands in for the R package that has the real data.
const rainfall = `data <- function(...) { rain <<- matrix(rexp(47 * 79), 47); coord <<- matrix(runif(3 * 79, 0, 100), 79) }
`

// Each page is followed from top to bottom, in a folder with the examples and with stand-ins for the reader's own
// programs.
// The README and the tutorials run at their full size, and must print about what they show.
func TestEveryExampleOfTheManual(t *testing.T) {
	long.Test(t)
	t.Parallel()
	needs := map[string][]string{"README": {"python3"}, "python": {"python3"}, "r": {"Rscript"}, "lines": {"cc"},
		"spatial-extremes": {"Rscript"}, "compare": {"scrm", "awk"}, "exec": {"awk"}, "program": {"awk"}}
	for _, page := range pages() {
		name, all := strings.TrimSuffix(filepath.Base(page), ".md"), blocks(t, page)
		if len(all) == 0 || name == "results" { // that has a test of its own
			continue
		}
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			r := reader{
				project: project{
					T: t, folder: t.TempDir(), env: append(need(t, append(needs[name], "bash")...), "CLONE="+clone, "DRAWS=600"),
				},
			}
			r.check(os.CopyFS(filepath.Join(r.folder, "pipelines"), os.DirFS(filepath.Join(clone, "pipelines"))))
			switch {
			case name == "README" || strings.Contains(page, "tutorials"):
				r.env, r.inFull = append(r.env, "DRAWS="), true
			case name == "verdict" || name == "commands":
				r.env = append(r.env, "DRAWS=2e4") // predict needs a posterior
			case name == "cluster":
				r.env = append(r.env, startSlurm(t))
			case name == "spatial-extremes":
				r.check(os.CopyFS(r.folder, os.DirFS(filepath.Join(clone, "pipelines", "swiss-rainfall"))))
			}
			for i, b := range all {
				if r.inFull && (b.language == "python" || b.language == "r") {
					// These blocks are one script, which the first of them runs.
					if slices.IndexFunc(all, func(other block) bool { return other.language == b.language }) == i {
						r.script(b.language, all)
					}
					continue
				}
				r.follow(b)
			}
		})
	}
}

// reader follows a page.
type reader struct {
	project
	inFull bool
	// printed has the lines of output that no block has shown yet.
	printed []string
}

func (r *reader) script(language string, all []block) {
	script := ""
	for _, b := range all {
		if b.language == language {
			script += b.text
		}
	}
	r.printed = strings.Split(r.interpret(map[string]string{"python": "python3", "r": "Rscript"}[language], script), "\n")
}

func (r *reader) follow(b block) {
	switch b.language {
	case "sh":
		r.printed = strings.Split(r.interpret("bash", shell+b.text+`printf %s "$PWD" >"$0.folder"`), "\n")
		r.folder = r.read("script.folder")
	case "text":
		r.compare(b.text)
	case "r":
		r.interpret("Rscript", rainfall+b.text)
	case "csv":
		if strings.HasPrefix(b.text, "site,") {
			r.write("sites.csv", b.text)
		} else {
			r.write("maxima.csv", b.text)
			r.succeed("check", "swiss-rainfall.toml")
		}
	case "python":
		if strings.Contains(b.text, "lazyabcd.fit(") {
			r.interpret("python3", b.text+"assert fit.verdict != 'unreliable'")
			return
		}
		r.write("model.py", b.text)
		r.succeed("check", "pipeline.toml")
	case "toml":
		if !r.inFull {
			r.runPart(b.text)
			return
		}
		path := "pipelines/influenza/influenza.toml"
		if strings.Contains(b.text, "model.awk") {
			path = "pipeline.toml"
		}
		var shown, used map[string]any
		r.check(errors.Join(toml.Unmarshal([]byte(b.text), &shown), toml.Unmarshal([]byte(r.read(path)), &used)))
		if !reflect.DeepEqual(shown, used) {
			r.Errorf("%s is not as shown:\n%s", path, b.text)
		}
	default:
		r.Errorf("no test runs this block of %q:\n%s", b.language, b.text)
	}
}

// compare looks for each line that a page shows, in order and by its first word. Timings change the digits, so
// of a parameter's row only the mean must be within an sd.
func (r *reader) compare(shown string) {
	for line := range strings.Lines(shown) {
		want := strings.Fields(line)
		if len(want) == 0 || want[0] == "…" {
			continue
		}
		at := slices.IndexFunc(r.printed, func(other string) bool {
			return strings.HasPrefix(strings.TrimSpace(other), want[0])
		})
		if at < 0 {
			r.Fatalf("no line like %q among:\n%s", line, strings.Join(r.printed, "\n"))
		}
		var name, between string
		var mean, sd, got float64
		if _, err := fmt.Sscan(line, &name, &mean, &between, &sd); err == nil && name != "Evidence" {
			if _, err := fmt.Sscan(r.printed[at], &name, &got); err != nil || math.Abs(got-mean) > sd {
				r.Errorf("the page shows %q, but it printed %q", line, r.printed[at])
			}
		}
		r.printed = r.printed[at+1:]
	}
}

func (p project) write(name, content string) {
	p.check(os.WriteFile(filepath.Join(p.folder, name), []byte(content), 0o666))
}

func (p project) interpret(interpreter, script string) string {
	p.Helper()
	p.write("script", script)
	command := exec.Command("env", interpreter, filepath.Join(p.folder, "script"))
	command.Dir, command.Env = p.folder, append(os.Environ(), p.env...)
	output, err := command.CombinedOutput()
	if err != nil {
		p.Fatalf("%s\n%v\n%s", script, err, output)
	}
	return string(output)
}

// runPart runs a pipeline that is made whole with the tables of the paper's example.
func (p project) runPart(part string) {
	// One answer serves for every request of UM-Bridge.
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"protocolVersion": 1.0, "models": ["forward"], "support": {"Evaluate": true}, "inputSizes": [1], `+
			`"outputSizes": [1], "output": [[73]]}`)
	}))
	defer server.Close()
	var whole, given map[string]any
	p.check(toml.Unmarshal([]byte(paperModel+gammaPrior+"[[step]]\nepsilon = 1"), &whole))
	p.check(toml.Unmarshal([]byte(strings.ReplaceAll(part, "http://localhost:4242", server.URL)), &given))
	if model, isGiven := given["model"].(map[string]any); isGiven && model["plugin"] == nil {
		model["plugin"] = "exec"
	}
	if name := regexp.MustCompile("rate}|drift").FindString(part); name != "" {
		whole["prior"] = map[string]any{strings.TrimSuffix(name, "}"): whole["prior"].(map[string]any)["R0"]}
	}
	if strings.Contains(part, `"lines"`) { // its model is the template's
		var template map[string]any
		p.check(toml.Unmarshal([]byte(p.read("pipeline.toml")), &template))
		whole["observed"], whole["step"] = template["observed"], []map[string]any{{"epsilon": 1e5}}
	}
	if strings.Contains(part, "noise =") {
		whole["step"] = []map[string]any{{"method": "importance"}}
	}
	if ofStep, isPart := given["step"].(map[string]any); isPart {
		steps := whole["step"].([]map[string]any)
		if strings.Contains(part, `"rough"`) {
			steps = append([]map[string]any{{"name": "rough", "draws": 300, "epsilon": 5}}, steps...)
		}
		maps.Copy(steps[len(steps)-1], ofStep)
		given["step"] = steps
	}
	maps.Copy(whole, given)
	encoded, err := toml.Marshal(whole)
	p.check(err)
	p.write("p.toml", string(encoded))
	if err := os.CopyFS(p.folder, os.DirFS("testdata/manual")); !errors.Is(err, fs.ErrExist) {
		p.check(err)
	}
	steps := p.run(p.TempDir(), "--set", "step.main.draws=4")
	if s := steps[len(steps)-1]; s.Completed == 0 || s.Failed > 0 {
		p.Errorf("%s gives %+v", part, s)
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	p := project{T: t, folder: clone}
	for _, page := range pages() {
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`).FindAllStringSubmatch(p.read(page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(filepath.Join(clone, target)); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if link[2] != "" {
				anchors := strings.ReplaceAll(regexp.MustCompile(`[^\w #\n-]`).ReplaceAllString(strings.ToLower(p.read(target)),
					""), " ", "-")
				if !strings.Contains(anchors, "#-"+link[2]+"\n") {
					t.Errorf("%s: %s has no heading for #%s", page, target, link[2])
				}
			}
		}
	}
}

// The proposal is lopsided, so that the sample's mean is far off without its weights.
func TestTheDocsLoadAPosteriorInPandasAndR(t *testing.T) {
	long.Test(t)
	p := project{T: t, folder: t.TempDir(), env: need(t, "python3", "Rscript")}
	s := p.summaryOf("run", example("flu-1978.toml"), "--set", "step.main.draws=3e5",
		"--set", "step.main.proposal.given.R0={dist='normal',mean=2,sd=0.25}")[0]
	interpreters := map[string]string{"python": "python3", "r": "Rscript"}
	for _, b := range blocks(t, "docs/reference/results.md") {
		output := p.interpret(interpreters[b.language], b.text)
		var mean, sd float64
		if _, err := fmt.Sscan(output, &mean, &sd); err != nil || math.Abs(mean-s.Parameters["R0"].Mean) > 1e-5 ||
			math.Abs(sd/s.Parameters["R0"].SD-1) > 0.15 {
			t.Errorf("%s gives %s, %v", b.language, output, err)
		}
		delete(interpreters, b.language)
	}
	if len(interpreters) > 0 {
		t.Error("the page lacks", interpreters)
	}
}
