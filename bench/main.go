// Command bench measures lazyabcd as a user runs it: whole processes, with the CPU
// of the engine, the plugins, the pilot and the tuning all counted.
// docs/method/benchmarks.md has the results. From the repository's root:
//
//	go run ./bench [-seeds 3] [-scale 1] NAME…
package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

var benchmarks = map[string]func(*lab){
	"accuracy":        accuracy,
	"calibration":     calibration,
	"verdicts":        verdicts,
	"lazy-surrogate":  lazySurrogate,
	"precision":       precision,
	"packages":        packages,
	"front-end":       frontEnd,
	"toads":           toads,
	"lynx":            lynx,
	"scaling":         scaling,
	"peers-accuracy":  peersAccuracy,
	"peers-minutes":   peersMinutes,
	"kernel":          kernel,
	"table1":          table1,
	"adapters":        adapters,
	"legacy":          legacy,
	"extremes":        extremes,
	"extremes-kernel": extremesKernel,
	"tables23":        tables23,
	"swiss":           swiss,
	"smc":             lazySMC,
	"methods":         methods,
	"busy":            busy,
	"memory":          memory,
	"limits":          limits,
	"engine":          engine,
	"coordinator":     coordinator,
	"peers":           peers,
	"peers-sir":       peersSIR,
	"peers-daily":     peersDaily,
	"peers-moons":     peersMoons,
	"peers-trivial":   peersTrivial,
}

func main() {
	if len(os.Args) == 3 && os.Args[1] == serveVerb {
		pluginapi.Serve(modelOf(os.Args[2]))
		return
	}
	if len(os.Args) == 3 && os.Args[1] == simulateVerb {
		simulateTask(os.Args[2])
		return
	}
	var l lab
	flag.IntVar(&l.seeds, "seeds", 3, "how many seeds to repeat each measurement with")
	flag.Float64Var(&l.scale, "scale", 1, "multiplies the draws")
	flag.StringVar(&l.swiss, "swiss", "", "the folder of the Swiss rainfall data")
	flag.StringVar(&l.toads, "toads", "", "the `file` of the toads' positions")
	flag.StringVar(&l.tasks, "tasks", "", "the `names` of the tasks or examples to run, with commas; "+
		"for peers and precision, a pattern of the rows to run")
	flag.StringVar(&l.observations, "observations", "6,7,8,9,10",
		"the `numbers` of the tasks' observations, with commas; tune on 1 to 5")
	flag.StringVar(&l.simulations, "simulations", "300,1000,10000", "the `numbers` of simulations for a fit, with commas")
	flag.StringVar(&l.tools, "tools", "", "a `pattern` of the other tools and methods to run in peers-accuracy and "+
		"peers-minutes")
	flag.StringVar(&l.figures, "figures", "", "the `folder` for plots")
	flag.StringVar(&l.keep, "keep", "", "a `folder` in which peers-accuracy and peers-minutes keep each measurement, to "+
		"go on after an interrupt; empty it when a tool changes")
	flag.Parse()
	if err := l.runAll(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func (l *lab) runAll(names []string) (err error) {
	if len(names) == 0 || slices.ContainsFunc(names, func(name string) bool { return benchmarks[name] == nil }) {
		return fmt.Errorf("name some of %v", slices.Sorted(maps.Keys(benchmarks)))
	}
	if l.folder, err = os.MkdirTemp("", "lazyabcd-bench"); err != nil {
		return err
	}
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case abort:
			err = cause.error
		default:
			panic(cause)
		}
		err = errors.Join(err, os.RemoveAll(l.folder))
	}()
	l.build()
	for _, name := range names {
		benchmarks[name](l)
	}
	return nil
}
