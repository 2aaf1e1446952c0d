package main

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"time"
)

const fitScript = `
import sys, lazyabcd
prior = {"mu": {"dist": "normal", "mean": 0, "sd": 2}}
fit = lazyabcd.fit(lambda mu, rng: rng.normal(mu, 1, 4), prior, [1, 2, 1, 0],
                   simulations=1000, seed=int(sys.argv[1]), out=sys.argv[2])
assert len(fit.posterior) == 4000
`

// frontEnd times a whole Python process that calls fit, and then the command on the pipeline that it wrote.
func frontEnd(l *lab) {
	python := environment("front-end", "cloudpickle", "grpcio", "numpy", "pandas", "protobuf")
	env := []string{"LAZYABCD=" + l.binary, pythonPath(),
		"PATH=" + filepath.Dir(python) + string(os.PathListSeparator) + os.Getenv("PATH")}
	seconds := func(program string, arguments ...string) float64 {
		began := time.Now()
		launch(env, program, arguments...)()
		return time.Since(began).Seconds()
	}
	l.repeat("Python's fit, with 1,000 simulations", func(seed int, f *figures) {
		own, other := must(os.MkdirTemp(l.folder, "")), must(os.MkdirTemp(l.folder, ""))
		byFit := seconds(python, "-c", fitScript, strconv.Itoa(seed), own)
		byCommand := seconds(l.binary, "run", filepath.Join(own, "pipeline.toml"), "--out", other)
		if !bytes.Equal(must(os.ReadFile(filepath.Join(own, "main", "posterior.csv"))),
			must(os.ReadFile(filepath.Join(other, "main", "posterior.csv")))) {
			check(errors.New("fit and the command give other draws"))
		}
		f.add("seconds by the command", byCommand)
		f.add("seconds that fit adds, with Python's start and pandas", byFit-byCommand)
	})
}
