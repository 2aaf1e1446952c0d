package local

import (
	"context"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// InProcess runs a model within this process, in place of a Pool.
type InProcess struct {
	New   func() pluginapi.Simulator
	Setup pluginapi.Setup
}

// Simulator returns a new simulator that has been set up.
func (p InProcess) Simulator(ctx context.Context, _ int) (pluginapi.Simulator, error) {
	simulator := p.New()
	_, err := simulator.Describe(ctx, p.Setup)
	return simulator, err
}

// Discard has nothing to end.
func (InProcess) Discard(int) {}

// Used returns 0, since the model's CPU time is part of this process's.
func (InProcess) Used() float64 { return 0 }

// Close has nothing to end, and returns 0 as Used does.
func (InProcess) Close() float64 { return 0 }
