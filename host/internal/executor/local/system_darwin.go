package local

import (
	"time"

	"golang.org/x/sys/unix"
)

func allProcesses() (ids []int) {
	all, _ := unix.SysctlKinfoProcSlice("kern.proc.all") // without it, only the plugin's own group is ended
	for i := range all {
		ids = append(ids, int(all[i].Proc.P_pid))
	}
	return ids
}

// cpuSoFar is not known without cgo, so a host that is killed leaves its models' time uncounted.
func cpuSoFar(int) time.Duration { return 0 }
