package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
)

type skipper interface {
	Skip(...any)
	Fatal(...any)
}

// missing skips a test that lacks an outside program. CI has them all, so there it fails.
func missing(t skipper, err error) {
	if err != nil && os.Getenv("CI") != "" {
		t.Fatal(err)
	} else if err != nil {
		fmt.Println("skipping a test:", err)
		t.Skip(err)
	}
}

// need returns what must be added to the environment for a test to use some programs.
func need(t skipper, programs ...string) (env []string) {
	for _, program := range programs {
		_, err := exec.LookPath(program)
		missing(t, err)
		if program == "python3" {
			bin, err := pythonEnvironment()
			missing(t, err)
			env = append(env, "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"), "PYTHONPATH="+pythonSource, "PYTHONDONTWRITEBYTECODE=1")
		}
	}
	return env
}

var pythonSource, _ = filepath.Abs(filepath.Join("..", "..", "pluginapi", "python", "src"))

// pythonEnvironment installs the Python package's dependencies, once, into the user's cache.
var pythonEnvironment = sync.OnceValues(func() (bin string, err error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	folder := filepath.Join(cache, "lazyabcd-tools", "test-python")
	python := filepath.Join(folder, "bin", "python3")
	if exec.Command(python, "-c", "import grpc, google.protobuf, numpy, pandas, umbridge").Run() == nil {
		return filepath.Dir(python), nil
	}
	for _, command := range [][]string{
		{"python3", "-m", "venv", folder},
		{python, "-m", "pip", "install", "--quiet", "grpcio", "protobuf", "numpy", "pandas", "umbridge==1.2.10"},
	} {
		if output, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			return "", fmt.Errorf("%v: %w\n%s", command, err, output)
		}
	}
	return filepath.Dir(python), nil
})
