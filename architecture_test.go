package lazyabcd_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const module = "github.com/lazyabcd/lazyabcd/"

func TestImportsFlowOneWay(t *testing.T) {
	statistics := []string{"adjust", "cloud", "mcmc", "smc", "distance", "draw", "formula", "posterior", "prior", "regress", "stopping", "stream", "tune"}
	forbidden := map[string][]string{
		"pluginapi": {module + "host", module + "plugins", module + "internal", module + "cmd"},
		"plugins":   {module + "host", module + "internal/toy", module + "internal/saved"},
		"host":      {module + "plugins", module + "internal/toy", module + "internal/saved"},
		"cmd":       {module + "internal/toy", module + "internal/saved"},
	}
	for _, name := range statistics {
		forbidden["host/internal/"+name] = []string{"google.golang.org/grpc", "database/sql", "golang.org/x/term", "os/exec"}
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
	helpers := map[string]bool{"formula": true, "regress": true} // of stopping and tune
	for _, folder := range folders {
		if name := filepath.Base(folder); !helpers[name] && !regexp.MustCompile("`"+name+"[`.]").Match(page) {
			t.Error("the page lacks the package", name)
		}
	}
	places := regexp.MustCompile(`(?m)^\| \d \| .(\w+)\.([\w.]+). \|`).FindAllStringSubmatch(string(page), -1)
	for _, place := range places {
		folder := "./host/internal/" + place[1]
		if place[1] == "host" {
			folder = "./host"
		}
		if output, err := exec.Command("go", "doc", "-u", folder, place[2]).CombinedOutput(); err != nil {
			t.Errorf("%s", output)
		}
	}
	if len(places) == 0 {
		t.Error("the page names no place")
	}
}
