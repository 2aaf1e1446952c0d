// Package host is the engine behind the lazyabcd command: one method for each
// of its verbs. It knows no model by name.
package host

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"sync"

	"github.com/lazyabcd/lazyabcd/host/internal/model"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
)

// Host is what all verbs share.
type Host struct {
	// Stdout gets results; Stderr gets progress and warnings.
	Stdout, Stderr io.Writer
	Version        string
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
	var once sync.Once
	m, err := model.Open(ctx, p, model.Bundled{Names: h.Bundled, Command: h.ServeBundled}, use, func(output string) {
		once.Do(func() {
			fmt.Fprintf(h.Stderr, "A simulation is taking a while. If it should be quick, see that the model reports its result; one that reads lines must print @done.%s\n", output)
		})
	})
	return p, m, err
}

func workersOrDefault(workers int) int { return cmp.Or(workers, runtime.GOMAXPROCS(0)) }
