// Package meter shares a batch's CPU time among its simulations. Asking the
// system for CPU time costs more than a trivial simulation, so the parts are
// timed by the clock and only their total by the system.
package meter

import (
	"syscall"
	"time"
)

// Stopwatch times the parts of one batch after another.
type Stopwatch struct {
	start time.Time
	last  time.Duration
	cpu   float64
	// quick says that the last batch's parts took little more than reading the clock does.
	quick, even bool
}

// Start begins a batch. If its parts are alike, and the last batch's were quick, they share its time evenly.
func (s *Stopwatch) Start(alike bool) {
	s.start, s.last, s.cpu, s.even = time.Now(), 0, cpuSeconds(), alike && s.quick
}

// Even says whether the parts of this batch share its time evenly, so that the clock is not read for each.
func (s *Stopwatch) Even() bool { return s.even }

// Lap returns the seconds on the clock since the previous lap, or a nominal nanosecond if the parts share evenly.
func (s *Stopwatch) Lap() float64 {
	now := s.last + 1
	if !s.even {
		now = time.Since(s.start)
	}
	lap := now - s.last
	s.last = now
	return float64(lap) * 1e-9
}

// ToCPU scales all the laps so that they add up to the CPU time of the batch.
func (s *Stopwatch) ToCPU(laps []float64) {
	if s.last == 0 {
		return
	}
	used := cpuSeconds() - s.cpu
	s.quick = used < 0.5e-6*float64(len(laps))
	scale := used / s.last.Seconds()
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
