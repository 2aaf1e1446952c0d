package main

import (
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// mentions says whether a page has a name as a word of code.
func mentions(page, name string) bool {
	word := regexp.MustCompile(`(^|[^\w-])` + regexp.QuoteMeta(name) + `\b`)
	for _, code := range regexp.MustCompile("(?s)```.*?```|`[^`]+`").FindAllString(page, -1) {
		if word.MatchString(code) {
			return true
		}
	}
	return false
}

func TestEveryCommandAndFlagIsInTheReference(t *testing.T) {
	page := project{T: t, folder: clone}.read("docs/reference/commands.md")
	for _, command := range rootCommand(io.Discard).Commands() {
		if !command.Hidden && !mentions(page, command.Name()) {
			t.Error("it lacks the command", command.Name())
		}
		_, section, _ := strings.Cut(page, "## `"+command.Name()+"`")
		section, _, _ = strings.Cut(section, "\n## ")
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			if !mentions(section, "--"+flag.Name) && (flag.Shorthand == "" || !mentions(section, "-"+flag.Shorthand)) {
				t.Errorf("it lacks %s --%s", command.Name(), flag.Name)
			}
		})
	}
}

// The names are read from the source, so that a new one cannot be forgotten here too.
func TestEveryKeyIsInTheReference(t *testing.T) {
	const tag, quoted, arguments = `json:"\w+`, `"(\w+)"`, `(?m)^    (\w+):`
	p := project{T: t, folder: clone}
	for _, c := range []struct {
		// Each match of within in the sources has names, which are the groups of name.
		sources, within, name, pages string
		least                        int
	}{
		{"host/internal/config/*.go",
			`\.(has|section|count|number|numbers|text|texts|flag|option|duration)\("\w+"|\.allow\([^)]*\)`, quoted, "pipeline priors stopping data", 50},
		{"host/internal/stats/prior/families.go", `(?s)var families = .*?\n}`, quoted, "priors", 25},
		{"host/internal/stats/noise/laws.go", `var Families.*|keys: +\[\]string{.*?}`, quoted, "../guides/noise", 10},
		{"plugins/exec/config.go", tag, `"(\w+)`, "exec conventions", 25},
		{"plugins/lines/lines.go", tag, `"(\w+)`, "lines", 5},
		{"plugins/umbridge/umbridge.go", `(?s)type config struct.*?\n}`, quoted, "conventions", 4},
		{"plugins/s*/config.go", tag, `"(\w+)`, "models", 12},
		{"host/internal/core/summary.go", tag, `"(\w+)`, "results", 60},
		{"host/internal/core/calibration.go", tag, `"(\w+)`, "results", 15},
		{"host/internal/output/files/comp*.go", tag, `"(\w+)`, "results", 12},
		{"host/internal/lazy/stopping/*.go", tag, `"(\w+)`, "results", 35},
		{"host/internal/stats/regress/*.go", tag, `"(\w+)`, "results", 14},
		{"pluginapi/python/src/lazyabcd/__init__.py", `(?s)__all__ = .*?\]`, quoted, "python", 12},
		{"pluginapi/python/src/lazyabcd/_[fs]*.py", `(?s)\ndef (fit|run|serve)\(.*?\n\)`, arguments, "python", 30},
		{"r/NAMESPACE", `export\(.*`, `[( ](\w+)`, "r", 7},
		{"r/man/fit.Rd", `(?s)usage{.*?}`, `(\w+) =`, "r", 20},
	} {
		text, found := "", 0
		for page := range strings.FieldsSeq(c.pages) {
			text += p.read("docs/reference/" + page + ".md")
		}
		sources, _ := fs.Glob(os.DirFS(clone), c.sources)
		for _, source := range sources {
			if strings.HasSuffix(source, "_test.go") {
				continue
			}
			for _, part := range regexp.MustCompile(c.within).FindAllString(p.read(source), -1) {
				for _, match := range regexp.MustCompile(c.name).FindAllStringSubmatch(part, -1) {
					if found++; !mentions(text, match[1]) {
						t.Errorf("%s of %s is not in the pages %s", match[1], source, c.pages)
					}
				}
			}
		}
		if found < c.least {
			t.Errorf("only %d names were found in %s; has it changed its form?", found, c.sources)
		}
	}
}
