package main

import (
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"syscall"
)

// watchMemory is called before a command starts. Once that has ended, peak gives the most MB that any one of its processes held.
func watchMemory(command *exec.Cmd) (peak func() float64) {
	// A child starts from its parent's peak, so this process first gives back what it can and resets that.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // only Linux has it, and needs it
	return func() float64 {
		most := float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
		if runtime.GOOS == "darwin" {
			return most / (1 << 20)
		}
		return most / (1 << 10)
	}
}
