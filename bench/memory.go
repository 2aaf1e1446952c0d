package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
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

func memory(l *lab) {
	fmt.Println("| Draws | Rule | Accepted | MB |\n|--:|---|--:|--:|")
	for _, c := range []struct {
		draws, epsilon float64
		tuning         string
	}{{1e6, 1e-4, "off"}, {1e7, 1e-4, "off"}, {1e7, 1e-4, "auto"}, {1e7, 0.3, "off"}} {
		folder := must(os.MkdirTemp(l.folder, ""))
		path := filepath.Join(folder, "p.toml")
		check(os.WriteFile(path, fmt.Appendf(nil, "%sdraws = %.0f\nstopping.tuning = %q", trivialCase(ownModel("trivial")), c.draws*l.scale, c.tuning), 0o666))
		command := exec.Command(l.binary, "run", path, "--out", folder, "--json", "--set", fmt.Sprint("step.main.epsilon=", c.epsilon))
		peak := watchMemory(command)
		r := parseSteps(must(command.Output()), folder)[0]
		fmt.Printf("| %.0f | %s | %.0f | %.0f |\n", r.Draws, c.tuning, r.Accepted, peak())
	}
}
