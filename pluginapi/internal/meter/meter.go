// Package meter shares a batch's CPU time among its simulations. Asking the
// system for CPU time costs more than a trivial simulation, so the parts are
// timed by the clock and only their total by the system.
package meter

import (
	"syscall"
	"time"
)

// Stopwatch times the parts of one batch.
type Stopwatch struct {
	start time.Time
	last  time.Duration
	cpu   float64
}

// Start begins a batch.
func Start() Stopwatch { return Stopwatch{start: time.Now(), cpu: cpuSeconds()} }

// Lap returns the seconds on the clock since the previous lap.
func (s *Stopwatch) Lap() float64 {
	now := time.Since(s.start)
	lap := now - s.last
	s.last = now
	return float64(lap) / float64(time.Second)
}

// ToCPU scales all the laps so that they add up to the CPU time of the batch.
func (s *Stopwatch) ToCPU(laps []float64) {
	if s.last == 0 {
		return
	}
	scale := (cpuSeconds() - s.cpu) / s.last.Seconds()
	for i := range laps {
		laps[i] *= scale
	}
}

func cpuSeconds() float64 {
	var total int64
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		_ = syscall.Getrusage(who, &usage) // fails only on bad arguments
		total += usage.Utime.Nano() + usage.Stime.Nano()
	}
	return time.Duration(total).Seconds()
}
