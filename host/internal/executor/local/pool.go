package local

import (
	"cmp"
	"context"
	"os"
	"sync"
	"time"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Launch says how to start a model.
type Launch struct {
	// Command is a program's path and its arguments.
	Command []string
	Folder  string
	Setup   pluginapi.Setup
	// Slow is told of a call that has gone on for a while, with the end of the model's output.
	Slow func(output string)
}

// Pool has a process for each worker that asks for one.
type Pool struct {
	launch Launch
	log    log

	mutex   sync.Mutex
	plugins map[int]*Plugin
	// proven says that a process has started.
	proven bool
	// discarded is the CPU time of those that have gone since Close.
	discarded time.Duration
}

// NewPool returns a pool without processes.
func NewPool(launch Launch) *Pool { return &Pool{launch: launch, plugins: map[int]*Plugin{}} }

// Plugin returns a worker's process, and starts it if there is none.
func (p *Pool) Plugin(ctx context.Context, worker int) (*Plugin, error) {
	for tries := 1; ; tries++ {
		p.mutex.Lock()
		plugin, running := p.plugins[worker]
		if !running {
			plugin = &Plugin{process: process{log: &p.log}}
			p.plugins[worker] = plugin
		}
		proven := p.proven
		p.mutex.Unlock()
		if running {
			return plugin, nil
		}
		err := plugin.launch(ctx, p.launch)
		if err == nil {
			p.mutex.Lock()
			p.proven = true
			p.mutex.Unlock()
			return plugin, nil
		}
		// A model that has started before may have been unlucky.
		if !proven || tries == mostTries || ctx.Err() != nil {
			return plugin, err
		}
		p.Discard(worker)
	}
}

const mostTries = 4

// Discard ends a worker's process at once, with all its children.
func (p *Pool) Discard(worker int) {
	p.mutex.Lock()
	plugin := p.plugins[worker]
	delete(p.plugins, worker)
	p.mutex.Unlock()
	plugin.process.abandon()
	plugin.close()
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.discarded += plugin.process.cpu()
}

// Simulator is Plugin for those who need no more.
func (p *Pool) Simulator(ctx context.Context, worker int) (pluginapi.Simulator, error) {
	return p.Plugin(ctx, worker)
}

// Close ends all processes and returns the CPU seconds that they and their children
// used. The pool can be used again afterwards.
func (p *Pool) Close() (cpu float64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	var closing sync.WaitGroup
	for _, plugin := range p.plugins {
		closing.Go(plugin.close)
	}
	closing.Wait()
	for _, plugin := range p.plugins {
		cpu += plugin.process.cpu().Seconds()
	}
	cpu, p.discarded = cpu+p.discarded.Seconds(), 0
	clear(p.plugins)
	p.log.close()
	return cpu
}

// oneThreadEach keeps maths libraries from starting a thread for every CPU in every
// worker, unless the user has chosen otherwise.
func oneThreadEach() (env []string) {
	for _, name := range []string{"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS"} {
		if os.Getenv(name) == "" {
			env = append(env, name+"="+cmp.Or(os.Getenv("OMP_NUM_THREADS"), "1"))
		}
	}
	return env
}

// socketParent returns a folder for go-plugin's private ones, with a path short
// enough for a socket's to stay under 104 bytes.
func socketParent() string {
	if parent := os.TempDir(); len(parent) <= 60 {
		return parent
	}
	return "/tmp"
}
