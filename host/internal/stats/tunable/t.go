// Package tunable is temporary.
package tunable

import (
	"fmt"
	"os"
	"runtime/pprof"
	"strconv"
	"time"
)

func Get(name string, v float64) float64 {
	if x, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		return x
	}
	return v
}

var on = os.Getenv("T_log") != ""
var began = time.Now()

func Log(f string, a ...any) {
	if on {
		fmt.Fprintf(os.Stderr, "%6.2f "+f+"\n", append([]any{time.Since(began).Seconds()}, a...)...)
	}
}
func init() {
	if p := os.Getenv("T_prof"); p != "" && len(os.Args) > 1 && os.Args[1] == "run" {
		f, _ := os.Create(p)
		pprof.StartCPUProfile(f)
	}
}
func Done() { pprof.StopCPUProfile() }
