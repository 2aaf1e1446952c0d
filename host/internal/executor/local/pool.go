package local

import (
	"context"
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
	// Slow is called with the end of the model's output when a call takes long.
	Slow func(output string)
}

// Pool has a process for each worker that asks for one.
type Pool struct {
	launch Launch
	log    log

	mutex   sync.Mutex
	plugins map[int]*Plugin
	// startedOnce says that some process has started successfully.
	startedOnce bool
	// discarded is the CPU time of the processes discarded since the last Close.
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
		startedOnce := p.startedOnce
		p.mutex.Unlock()
		if running {
			return plugin, nil
		}
		err := plugin.launch(ctx, p.launch)
		if err == nil {
			p.mutex.Lock()
			p.startedOnce = true
			p.mutex.Unlock()
			return plugin, nil
		}
		// If the model has started before, this failure may be transient.
		if !startedOnce || tries == maxTries || ctx.Err() != nil {
			return plugin, err
		}
		p.Discard(worker)
	}
}

// maxTries limits the attempts to start a worker's process.
const maxTries = 4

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

// Simulator implements Processes.
func (p *Pool) Simulator(ctx context.Context, worker int) (pluginapi.Simulator, error) {
	return p.Plugin(ctx, worker)
}

// Used implements Processes.
func (p *Pool) Used() float64 {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	cpu := p.discarded
	for _, plugin := range p.plugins {
		if id := plugin.process.id.Load(); id != 0 {
			cpu += cpuSoFar(int(id))
		}
	}
	return cpu.Seconds()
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
