package config

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

var (
	usesPackage = regexp.MustCompile(`lazyabcd::|(library|require)\(["']?lazyabcd`)
	// rTexts matches a string of R, or several with only commas between them, as in file.path("R", "model.R").
	rTexts = regexp.MustCompile(`("[^"\n]*"|'[^'\n]*')(\s*,\s*("[^"\n]*"|'[^'\n]*'))*`)
	rText  = regexp.MustCompile(`"[^"]*"|'[^']*'`)
)

func isRScript(name string) bool { return strings.EqualFold(filepath.Ext(name), ".r") }

// readRScript returns nothing if the file is no R script.
func (p *Pipeline) readRScript(name string) (source []byte) {
	if isRScript(name) {
		source, _ = text.ReadFile(p.Path(name), 16<<20) // what cannot be read is for R to refuse
	}
	return source
}

// servesFromR says whether model.plugin runs a script of the R package. R has no gRPC, so that needs an adapter.
func (p *Pipeline) servesFromR() bool {
	return filepath.Base(p.Plugin[0]) == "Rscript" &&
		slices.ContainsFunc(p.Plugin[1:], func(word string) bool {
			return strings.HasPrefix(word, "lazyabcd::") || usesPackage.Match(p.readRScript(word))
		})
}

// sourcedBy lists the R scripts that a script may source. A path is often put together from strings in several places,
// so each string that names a script is tried in each that names a folder. With list.files, all in those folders count.
func (p *Pipeline) sourcedBy(script string) (names []string) {
	source := string(p.readRScript(script))
	if !strings.Contains(source, "source") {
		return nil
	}
	var scripts []string
	folders := []string{".", filepath.Dir(script)}
	for _, run := range rTexts.FindAllString(source, -1) {
		parts := rText.FindAllString(run, -1)
		for i := range parts {
			parts[i] = parts[i][1 : len(parts[i])-1]
		}
		for _, name := range append(parts, filepath.Join(parts...)) {
			if isRScript(name) {
				scripts = append(scripts, name)
			} else if entries, err := os.ReadDir(p.Path(name)); err == nil && strings.Trim(name, "./") != "" {
				folders = append(folders, name)
				for i := 0; i < len(entries) && strings.Contains(source, "list.files"); i++ {
					names = append(names, filepath.Join(name, entries[i].Name()))
				}
			}
		}
	}
	for _, name := range scripts {
		names = append(names, filepath.Clean(name))
		for _, folder := range folders {
			names = append(names, filepath.Join(folder, name))
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return !isRScript(name) })
}
