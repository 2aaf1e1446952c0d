package model

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Bundled says how to start the models that come with the program.
type Bundled struct {
	Names []string
	// Command, with a name added, serves that model.
	Command []string
}

// command finds the program that model.plugin names: a bundled model, a file in
// the pipeline's folder, or a program on PATH.
func command(p *pipeline.Pipeline, bundled Bundled) ([]string, error) {
	program, arguments := p.Model.Plugin[0], p.Model.Plugin[1:]
	refuse := func(format string, arguments ...any) ([]string, error) {
		return nil, p.Errorf("model.plugin", "model: "+format, arguments...)
	}
	if !p.Model.IsCommand && slices.Contains(bundled.Names, program) {
		return append(slices.Clone(bundled.Command), program), nil
	}
	path, bare := p.Path(program), !strings.Contains(program, "/")
	info, err := os.Stat(path)
	if missing := err != nil || info.IsDir(); missing && bare {
		if found, err := exec.LookPath(program); err == nil {
			return append([]string{found}, arguments...), nil
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist) && strings.Contains(program, " "):
		return refuse(`there is no program %q; write a command as a list: plugin = ["%s"]`, program, strings.Join(strings.Fields(program), `", "`))
	case errors.Is(err, fs.ErrNotExist) && bare && p.Model.IsCommand:
		return refuse("the program %q is neither in %s nor on PATH; install it, or give its path", program, p.Folder)
	case errors.Is(err, fs.ErrNotExist) && bare:
		return refuse("%q is not a bundled model, a file in %s or a program on PATH; %s", program, p.Folder, text.Suggest(program, bundled.Names))
	case errors.Is(err, fs.ErrNotExist):
		return refuse("there is no file %s; build it, or mend the path, which starts from the pipeline's folder", path)
	case err != nil:
		return refuse("%v", err)
	case info.IsDir():
		return refuse("%s is a folder; name the program itself", path)
	case info.Mode()&0o111 == 0:
		return refuse(`%s may not be run; allow it with chmod +x, or name its interpreter: plugin = ["python3", %q]`, path, program)
	}
	return append([]string{path}, arguments...), nil
}
