package main

import (
	"os"
	"path/filepath"
	"slices"
	"sync"
)

// These return the interpreters of Python environments, which they install on first use.
var (
	scoringPython  = sync.OnceValue(func() string { return environment("scoring", "scikit-learn==1.9.1") })
	peersPython    = sync.OnceValue(func() string { return environment("peers", "-r", "bench/peers/requirements.txt") })
	packagesPython = sync.OnceValue(func() string {
		return environment("packages", "covasim==4.0.1", "msprime==1.4.4", "grpcio", "protobuf")
	})
)

func toolCache() string { return filepath.Join(must(os.UserCacheDir()), "lazyabcd-tools") }

// environment installs some Python packages into the user's cache, and returns their interpreter.
func environment(name string, requirements ...string) string {
	python := filepath.Join(toolCache(), name, "bin", "python3")
	if _, err := os.Stat(python); err != nil {
		launch(nil, "python3", "-m", "venv", filepath.Join(toolCache(), name))()
	}
	launch(nil, python, append([]string{"-m", "pip", "install", "--quiet"}, requirements...)...)()
	return python
}

var oneThread = []string{"GOMAXPROCS=1", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1"}

// pythonPath is the environment variable with which Python imports the package lazyabcd from this clone.
func pythonPath() string { return "PYTHONPATH=" + must(filepath.Abs("pluginapi/python/src")) }

// pythonEnv gives a Python model our package, and one thread.
func pythonEnv() []string {
	return append(slices.Clone(oneThread), "NUMBA_NUM_THREADS=1", pythonPath())
}
