// Command bench measures lazyabcd as a user runs it: whole processes, with the CPU
// of the engine, the plugins, the pilot and the tuning all counted. Each figure is
// a ratio within one run, or a cost per draw. From the repository's root:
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
	"kernel":       kernel,
	"conservative": conservative,
	"auto":         auto,
	"table1":       table1,
	"adapters":     adapters,
	"legacy":       legacy,
	"engine":       engine,
}

func main() {
	if len(os.Args) == 3 && os.Args[1] == serveVerb {
		pluginapi.Serve(models[os.Args[2]])
		return
	}
	seeds := flag.Int("seeds", 3, "how many seeds to repeat each measurement with")
	scale := flag.Float64("scale", 1, "multiplies the draws; below 1 it is only a smoke test")
	flag.Parse()
	if err := run(flag.Args(), *seeds, *scale); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(names []string, seeds int, scale float64) (err error) {
	if len(names) == 0 || slices.ContainsFunc(names, func(name string) bool { return benchmarks[name] == nil }) {
		return fmt.Errorf("name some of %v", slices.Sorted(maps.Keys(benchmarks)))
	}
	folder, err := os.MkdirTemp("", "lazyabcd-bench")
	if err != nil {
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
		err = errors.Join(err, os.RemoveAll(folder))
	}()
	l := newLab(folder, seeds, scale)
	for _, name := range names {
		benchmarks[name](l)
	}
	return nil
}
