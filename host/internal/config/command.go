package config

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/internal/tail"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Bundled says how to start the models that come with the program.
type Bundled struct {
	Names []string
	// Command, with a name added, serves that model. With "--" and a command, it serves a script of the R package.
	Command []string
}

// Command finds the program that model.plugin names.
func (p *Pipeline) Command(bundled Bundled) ([]string, error) {
	name := p.Plugin[0]
	if !p.isCommand && slices.Contains(bundled.Names, name) {
		return append(slices.Clone(bundled.Command), name), nil
	}
	path, err := program.Find(p.Folder, p.Plugin)
	if err != nil && !p.isCommand && !strings.ContainsAny(name, "/ .") {
		return nil, p.Errorf("model.plugin", "model: %q is not a bundled model, a file in %s or a program on PATH; %s",
			name, p.Folder, text.Suggest(name, bundled.Names))
	} else if err != nil {
		return nil, p.Errorf("model.plugin", "model: %v", err)
	}
	if p.servesFromR() {
		return slices.Concat(bundled.Command, []string{"--"}, p.Plugin), nil
	}
	return append([]string{path}, p.Plugin[1:]...), nil
}

// build runs model.build, if there is one.
func (p *Pipeline) build(ctx context.Context) error {
	if p.Build == nil {
		return nil
	}
	path, err := program.Find(p.Folder, p.Build)
	if err != nil {
		return p.Errorf("model.build", "model.build: %v", err)
	}
	var output tail.Buffer
	command := exec.CommandContext(ctx, path, p.Build[1:]...)
	command.Dir, command.Stdout, command.Stderr = p.Folder, &output, &output
	if err := command.Run(); err != nil && ctx.Err() == nil {
		return p.Errorf("model.build", "model.build: %s ended with %v%s", program.Show(p.Build), err, &output)
	}
	return ctx.Err()
}

// Prepare builds the model and records its files' checksums. Call it before the model starts and reads those files.
func (p *Pipeline) Prepare(ctx context.Context, use Use) error {
	if err := p.build(ctx); err != nil {
		return err
	}
	data := p.Setup.ObservedFile
	if _, err := os.Stat(data); data != "" && use == ForInference && errors.Is(err, os.ErrNotExist) {
		return p.Errorf("observed.file", "observed: there is no file %s; a path starts from the pipeline's folder", data)
	}
	p.files = p.findFiles()
	return nil
}

// Explain places an error from starting the model at the key that it concerns.
func (p *Pipeline) Explain(err error) error {
	if errors.Is(err, context.Canceled) {
		return err
	}
	wrong, ok := errors.AsType[*pluginapi.SetupError](err)
	if !ok {
		return p.Errorf("model.plugin", "%v", err)
	}
	dot := max(strings.LastIndex(wrong.Key, "."), 0)
	if table, key := wrong.Key[:dot], strings.TrimPrefix(wrong.Key[dot:], "."); wrong.Message == "unknown key" {
		return p.Errorf(wrong.Key, "%s: unknown key %q; %s", table, key, text.Suggest(key, wrong.Choices))
	}
	return p.Errorf(wrong.Key, "%v", wrong)
}
