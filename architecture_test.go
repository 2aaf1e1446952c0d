package lazyabcd_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/lazyabcd/lazyabcd/"

// layers are the folders of host/internal. Each may import only those after it.
var layers = []string{"output", "config", "store", "executor", "engine", "checks", "method", "lazy", "stats", "core"}

func TestOnlyMethodsAndTheParserKnowAMethodByName(t *testing.T) {
	naming := regexp.MustCompile(
		`\.Method [!=]=|[!=]= \w+\.Method\b|switch \w+\.Method|internal/method/(importance|smc|mcmc|surrogate|auto)"`)
	err := filepath.WalkDir("host", func(path string, _ fs.DirEntry, err error) error {
		if path == "host/internal/method" || path == "host/internal/config" {
			return fs.SkipDir
		}
		if source, _ := os.ReadFile(path); !strings.HasSuffix(path, "_test.go") && naming.Match(source) {
			t.Errorf("%s has %s", path, naming.Find(source))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestImportsFlowOneWay(t *testing.T) {
	forbidden := map[string][]string{
		"pluginapi": {module + "host", module + "plugins", module + "internal", module + "cmd"},
		"plugins":   {module + "host", module + "internal/toy", module + "internal/saved"},
		"host":      {module + "plugins", module + "internal/toy", module + "internal/saved"},
		"cmd":       {module + "internal/toy", module + "internal/saved"},
	}
	for i, layer := range layers {
		var banned []string
		for _, above := range layers[:i] {
			banned = append(banned, module+"host/internal/"+above)
		}
		if i >= slices.Index(layers, "engine") {
			banned = append(banned, "database/sql", "golang.org/x/term")
		}
		if i >= slices.Index(layers, "stats") {
			banned = append(banned, "google.golang.org/grpc", "os/exec")
		}
		forbidden["host/internal/"+layer] = banned
	}
	for _, layer := range layers[1 : len(layers)-3] { // the output reads results, with the help of the last three
		forbidden["host/internal/output"] = append(forbidden["host/internal/output"], module+"host/internal/"+layer)
	}
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	checked := map[string]bool{}
	for line := range strings.Lines(string(listing)) {
		packages := strings.Fields(line)
		for folder, banned := range forbidden {
			if !strings.HasPrefix(packages[0]+"/", module+folder+"/") {
				continue
			}
			checked[folder] = true
			for _, dependency := range packages[1:] {
				for _, prefix := range banned {
					if strings.HasPrefix(dependency+"/", prefix+"/") {
						t.Errorf("%s depends on %s", packages[0], dependency)
					}
				}
			}
		}
	}
	if len(checked) != len(forbidden) {
		t.Errorf("only these folders have packages: %v", checked)
	}
}

func TestTheArchitecturePageMatchesTheCode(t *testing.T) {
	page, _ := os.ReadFile("docs/architecture.md")
	folders, _ := filepath.Glob("host/internal/*")
	var listed []string
	for _, row := range regexp.MustCompile("(?m)^\\| `([a-z]+)` \\|").FindAllStringSubmatch(string(page), -1) {
		listed = append(listed, row[1])
	}
	if !slices.Equal(listed, layers) || len(folders) != len(layers) {
		t.Errorf("the page lists %q, and the folders are %q", listed, folders)
	}
	places := regexp.MustCompile(`(?m)^\| \d \| .([\w/]+)\.([\w.]+). \|`).FindAllStringSubmatch(string(page), -1)
	for _, place := range places {
		folder := "./host/internal/" + place[1]
		if output, err := exec.Command("go", "doc", "-u", folder, place[2]).CombinedOutput(); err != nil {
			t.Errorf("%s", output)
		}
	}
	if len(places) == 0 {
		t.Error("the page names no place")
	}
}
