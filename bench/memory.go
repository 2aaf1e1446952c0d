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

// watchMemory is called before a command starts. Once that has ended, peak gives the most MB that any one of its
// processes held.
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

// memory prints how an ABC run's peak memory grows with its draws, and with those that it accepts.
func memory(l *lab) {
	fmt.Println("| Draws | Rule | Accepted | MB |\n|--:|---|--:|--:|")
	for _, c := range []struct {
		draws, epsilon float64
		tuning         string
	}{{1e6, 1e-4, "off"}, {1e7, 1e-4, "off"}, {1e7, 1e-4, "auto"}, {1e7, 0.3, "off"}} {
		path := l.writePipeline(fmt.Sprintf("%sdraws = %.0f\nstopping.tuning = %q", trivialCase(ownModel("trivial")),
			c.draws*l.scale, c.tuning))
		folder := filepath.Dir(path)
		command := exec.Command(l.binary, "run", path, "--out", folder,
			"--json", "--set", fmt.Sprint("step.main.epsilon=", c.epsilon))
		peak := watchMemory(command)
		r := parseSteps(must(command.Output()), folder)[0]
		fmt.Printf("| %.0f | %s | %.0f | %.0f |\n", r.Draws, c.tuning, r.Accepted, peak())
	}
}

// scaling prints how a surrogate's CPU and memory grow with its simulations.
func scaling(l *lab) {
	fmt.Println("| Task | Simulations | CPU, s | Peak memory, MB |\n|---|--:|--:|--:|")
	for _, t := range l.chosenTasks([]*task{findTask("lotka_volterra")}) {
		observed, _ := t.instance(numbers(l.observations)[0], 1)
		for _, simulations := range []float64{1e3, 1e4, 1e5} {
			size := max(simulations*l.scale, 200)
			path := l.writePipeline(fmt.Sprintf("%ssimulations = %.0f\nmethod = 'surrogate'", t.pipeline(observed), size))
			command := exec.Command(l.binary, "run", path, "--out", filepath.Dir(path))
			peak := watchMemory(command)
			check(command.Run())
			fmt.Printf("| %s | %.0f | %.1f | %.0f |\n", t.name, size, cpuSeconds(command), peak())
		}
	}
}
