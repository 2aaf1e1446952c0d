package step

import (
	"syscall"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/store"
)

// clock shares the host's time among the steps. It starts with the process, so
// that the first step pays for reading the pipeline.
type clock struct {
	wall time.Time
	cpu  time.Duration
}

var processStart = time.Now()

// charge adds the time since the last charge to a step, the CPU's to one of its accounts.
func (c *clock) charge(step *store.Step, account *float64) {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only on bad arguments
	now := clock{time.Now(), time.Duration(usage.Utime.Nano() + usage.Stime.Nano())}
	step.WallSeconds += now.wall.Sub(c.wall).Seconds()
	*account += (now.cpu - c.cpu).Seconds()
	*c = now
}

// skip charges the time since the last charge to nobody.
func (c *clock) skip() { c.charge(&store.Step{}, new(float64)) }
