package local

import "golang.org/x/sys/unix"

func allProcesses() (ids []int) {
	all, _ := unix.SysctlKinfoProcSlice("kern.proc.all") // without it, only the plugin's own group is ended
	for i := range all {
		ids = append(ids, int(all[i].Proc.P_pid))
	}
	return ids
}
