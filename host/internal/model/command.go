package model

import (
	"context"
	"os/exec"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/internal/tail"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Bundled says how to start the models that come with the program.
type Bundled struct {
	Names []string
	// Command, with a name added, serves that model.
	Command []string
}

// command finds the program that model.plugin names.
func command(p *pipeline.Pipeline, bundled Bundled) ([]string, error) {
	name := p.Model.Plugin[0]
	if !p.Model.IsCommand && slices.Contains(bundled.Names, name) {
		return append(slices.Clone(bundled.Command), name), nil
	}
	path, err := program.Find(p.Folder, p.Model.Plugin)
	if err != nil && !p.Model.IsCommand && !strings.ContainsAny(name, "/ .") {
		return nil, p.Errorf("model.plugin", "model: %q is not a bundled model, a file in %s or a program on PATH; %s", name, p.Folder, text.Suggest(name, bundled.Names))
	} else if err != nil {
		return nil, p.Errorf("model.plugin", "model: %v", err)
	}
	return append([]string{path}, p.Model.Plugin[1:]...), nil
}

// build runs model.build, if there is one.
func build(ctx context.Context, p *pipeline.Pipeline) error {
	if p.Model.Build == nil {
		return nil
	}
	path, err := program.Find(p.Folder, p.Model.Build)
	if err != nil {
		return p.Errorf("model.build", "model.build: %v", err)
	}
	var output tail.Buffer
	command := exec.CommandContext(ctx, path, p.Model.Build[1:]...)
	command.Dir, command.Stdout, command.Stderr = p.Folder, &output, &output
	if err := command.Run(); err != nil && ctx.Err() == nil {
		return p.Errorf("model.build", "model.build: %s ended with %v%s", program.Show(p.Model.Build), err, &output)
	}
	return ctx.Err()
}
