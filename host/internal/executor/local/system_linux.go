package local

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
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

// cpuSoFar returns the time of a running process and of all its descendants. One that ends meanwhile is left out.
func cpuSoFar(id int) (cpu time.Duration) {
	const firstField, fields, tick = 11, 4, 10 * time.Millisecond // its own and its ended children's, for user and system
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", id))
	if words := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:])); len(words) >= firstField+fields {
		for _, word := range words[firstField:][:fields] {
			ticks, _ := strconv.Atoi(word)
			cpu += time.Duration(ticks) * tick
		}
	}
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", id))
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for word := range strings.FieldsSeq(string(children)) {
			child, _ := strconv.Atoi(word)
			cpu += cpuSoFar(child)
		}
	}
	return cpu
}
