// Package host is the engine behind the lazyabcd command: a Host has one method for each of
// its verbs, and Fit runs a pipeline from a Go program. It knows no model by name.
package host

import (
	"cmp"
	"io"
	"os"
	"runtime"
	"strconv"
)

// Host is what all verbs share.
type Host struct {
	// Stdout gets results; Stderr gets progress and warnings.
	Stdout, Stderr io.Writer
	Version        string
	// Bundled lists the models that ServeBundled, with a name added, starts.
	Bundled      []string
	ServeBundled []string
	// RunTask, with the path of a job specification added, is the command of a cluster's task.
	RunTask []string
}

// workersOrDefault goes by the CPUs that the process may use: Go's count allows for affinity and a cgroup's quota.
func workersOrDefault(workers int) int {
	allowed := runtime.GOMAXPROCS(0)
	// Not every cluster enforces what it grants.
	if granted, err := strconv.Atoi(cmp.Or(os.Getenv("SLURM_CPUS_PER_TASK"), os.Getenv("SLURM_CPUS_ON_NODE"))); err ==
		nil && granted > 0 {
		allowed = min(runtime.NumCPU(), granted)
	}
	return cmp.Or(workers, allowed)
}
