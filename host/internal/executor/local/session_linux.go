package local

import (
	"os"
	"strconv"
)

func allProcesses() (ids []int) {
	entries, _ := os.ReadDir("/proc") // without it, only the plugin's own group is ended
	for _, entry := range entries {
		if id, err := strconv.Atoi(entry.Name()); err == nil {
			ids = append(ids, id)
		}
	}
	return ids
}
