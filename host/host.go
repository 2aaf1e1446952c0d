// Package host is the engine behind the lazyabcd command: one method for each
// of its verbs. It knows no model by name.
package host

import (
	"cmp"
	"context"
	"io"
	"runtime"

	"github.com/lazyabcd/lazyabcd/host/internal/model"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
)

// Host is what all verbs share.
type Host struct {
	// Stdout gets results; Stderr gets progress and warnings.
	Stdout, Stderr io.Writer
	// Bundled lists the models that ServeBundled, with a name added, starts.
	Bundled      []string
	ServeBundled []string
}

// open reads a pipeline and starts its model.
func (h Host) open(ctx context.Context, path string, set []string, use model.Use) (*pipeline.Pipeline, *model.Model, error) {
	p, err := pipeline.Load(path, set)
	if err == nil && use == model.ForInference {
		err = p.RequireSteps()
	}
	if err != nil {
		return nil, nil, err
	}
	m, err := model.Open(ctx, p, model.Bundled{Names: h.Bundled, Command: h.ServeBundled}, use)
	return p, m, err
}

func workersOrDefault(workers int) int { return cmp.Or(workers, runtime.GOMAXPROCS(0)) }
