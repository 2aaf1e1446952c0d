// Package templates writes the small working examples of `lazyabcd init`. Each is a
// folder here, and the first line of its pipeline says what it is.
package templates

import (
	"bytes"
	"embed"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

//go:embed */*.toml go/main.go python/model.py r/model.R c/model.c fortran/model.f90 exec/model.awk
var folders embed.FS

// Names lists the templates.
var Names = []string{"sir", "python", "r", "c", "fortran", "go", "exec"}

const (
	pipelineFile = "pipeline.toml"
	// sdkFolder gets the package that the model imports, in the version of this program.
	sdkFolder = "lazyabcd-sdk"
	module    = "github.com/lazyabcd/lazyabcd"
)

// List says what each template is.
func List(w io.Writer) {
	for _, name := range Names {
		pipeline, _ := folders.ReadFile(path.Join(name, pipelineFile)) // it is embedded
		line, _, _ := bytes.Cut(pipeline, []byte("\n"))
		fmt.Fprintf(w, "%-8s %s\n", name, bytes.TrimPrefix(line, []byte("# ")))
	}
}

// Write writes a template into a folder, unless that would replace a file, and says what to do next.
func Write(w io.Writer, name, folder string) error {
	if !slices.Contains(Names, name) {
		return fault.Input("there is no template %q; %s", name, text.Suggest(name, Names))
	}
	files := map[string][]byte{}
	collect(files, folders, name, ".")
	own := slices.Sorted(maps.Keys(files))
	var prepare string
	switch name {
	case "go":
		addGoModule(files)
	case "python":
		collect(files, lazyabcd.Sources, "pluginapi/python", sdkFolder)
		prepare = "  python3 -m venv .venv && . .venv/bin/activate && pip install ./" + sdkFolder + "\n"
	case "r":
		collect(files, lazyabcd.Sources, "r", sdkFolder)
		prepare = "  Rscript -e 'install.packages(c(\"jsonlite\", \"processx\"), repos = " +
			"\"https://cloud.r-project.org\")'\n  R CMD INSTALL " + sdkFolder + "\n"
	}
	for _, file := range slices.Sorted(maps.Keys(files)) {
		if _, err := os.Lstat(filepath.Join(folder, file)); err == nil {
			return fault.Input("%s is there already, so nothing was written; name an empty folder: lazyabcd init %s DIR",
				filepath.Join(folder, file), name)
		}
	}
	for file, content := range files {
		target := filepath.Join(folder, file)
		err := os.MkdirAll(filepath.Dir(target), 0o777)
		if err == nil {
			err = os.WriteFile(target, content, 0o666)
		}
		if err != nil {
			return fault.Input("%w; name a folder that you can write to", err)
		}
	}
	fmt.Fprintf(w, "Wrote %s. Next, in the folder %s:\n\n%s  lazyabcd check %s\n  lazyabcd run %[4]s\n",
		strings.Join(own, " and "), folder, prepare, pipelineFile)
	return nil
}

// collect adds the embedded files under one folder as files under another.
func collect(files map[string][]byte, source embed.FS, from, to string) {
	_ = fs.WalkDir(source, from, func(name string, _ fs.DirEntry, _ error) error {
		if content, err := source.ReadFile(name); err == nil && !strings.HasSuffix(name, "_test.go") {
			files[path.Join(to, strings.TrimPrefix(name, from+"/"))] = content
		}
		return nil
	})
}

// addGoModule starts from lazyabcd's own requirements, so that the model builds as it is.
func addGoModule(files map[string][]byte) {
	collect(files, lazyabcd.Sources, ".", sdkFolder)
	maps.DeleteFunc(files, func(name string, _ []byte) bool {
		return strings.HasPrefix(name, sdkFolder+"/pluginapi/python/") || strings.HasPrefix(name, sdkFolder+"/r/")
	})
	files["go.sum"] = files[sdkFolder+"/go.sum"]
	files["go.mod"] = fmt.Appendf(bytes.Replace(files[sdkFolder+"/go.mod"], []byte("module "+module),
		[]byte("module model"), 1),
		"\nrequire %s v0.0.0\n\nreplace %[1]s => ./%s\n", module, sdkFolder)
}
