package host

import (
	"context"
	"fmt"
	"sync"

	"github.com/lazyabcd/lazyabcd/host/internal/config"
	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/executor/local"
	"github.com/lazyabcd/lazyabcd/host/internal/output/terminal"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// model is a running model, with the pipeline that it fits. Close its processes when done.
type model struct {
	pipeline    *config.Pipeline
	spec        *core.Spec
	description pluginapi.Description
	pool        *local.Pool
}

// open reads a pipeline and starts one process of its model.
func (h Host) open(ctx context.Context, path string, set []string, use config.Use) (*model, error) {
	p, err := config.Load(path, set)
	if err != nil {
		return nil, err
	}
	return h.start(ctx, p, use)
}

// start builds and starts a pipeline's model, and checks the pipeline against it.
func (h Host) start(ctx context.Context, p *config.Pipeline, use config.Use) (*model, error) {
	if err := p.Prepare(ctx, use); err != nil {
		return nil, err
	}
	if p.Plugin == nil {
		return h.withoutModel(p, use)
	}
	command, err := p.Command(config.Bundled{Names: h.Bundled, Command: h.ServeBundled})
	if err != nil {
		return nil, err
	}
	var once sync.Once
	pool := local.NewPool(local.Launch{Command: command, Folder: p.Folder, Setup: p.Setup, Slow: func(output string) {
		once.Do(func() {
			fmt.Fprintf(h.Stderr, "A simulation is taking a while. "+
				"If it should be quick, see that the model reports its result; one that reads lines must print @done.%s\n", output)
		})
	}})
	plugin, err := pool.Plugin(ctx, 0)
	m := &model{pipeline: p, description: plugin.Description, pool: pool}
	if err != nil {
		err = p.Explain(err)
	} else if m.spec, err = p.Bind(m.description, use); err == nil {
		m.spec.Origin.Version = h.Version
		return m, nil
	}
	pool.Close()
	return nil, err
}

// finish ends the model of a verb that keeps no log, and shows what it printed.
func (h Host) finish(m *model) {
	m.pool.Close()
	terminal.Printed(h.Stderr, m.pool.Printed())
}

// withoutModel is start for a pipeline that only reuses simulations. Its pool is never asked for a process.
func (h Host) withoutModel(p *config.Pipeline, use config.Use) (m *model, err error) {
	if use == config.ForSimulation {
		return nil, p.Errorf("model", "there is no [model] to simulate")
	}
	m = &model{pipeline: p, pool: local.NewPool(local.Launch{})}
	if m.description, err = p.DescribeTable(); err != nil {
		return nil, err
	}
	if m.spec, err = p.Bind(m.description, use); err != nil {
		return nil, err
	}
	m.spec.Origin.Version = h.Version
	return m, nil
}
