package engine

import (
	"syscall"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Clock shares the host's time among the steps.
type Clock struct {
	wall time.Time
	cpu  time.Duration
}

// ProcessStart is a clock by which the first step pays for starting up and reading the pipeline.
var ProcessStart = Clock{wall: time.Now()}

// Now returns a clock that starts now.
func Now() Clock {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only on bad arguments
	return Clock{time.Now(), time.Duration(usage.Utime.Nano() + usage.Stime.Nano())}
}

// charge adds the time since the last charge to a step, the CPU's to one of its accounts.
func (c *Clock) charge(step *core.Record, account *float64) {
	now := Now()
	step.WallSeconds += now.wall.Sub(c.wall).Seconds()
	*account += (now.cpu - c.cpu).Seconds()
	*c = now
}

// skip charges the time since the last charge to nobody.
func (c *Clock) skip() { *c = Now() }

// CPUSeconds returns what the process had used when the clock was last read.
func (c Clock) CPUSeconds() float64 { return c.cpu.Seconds() }
