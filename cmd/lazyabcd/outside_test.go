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
		switch program {
		case "python3":
			bin, err := pythonEnvironment()
			missing(t, err)
			env = append(env, "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"), "PYTHONPATH="+pythonSource,
				"PYTHONDONTWRITEBYTECODE=1")
		case "Rscript":
			library, err := rLibrary()
			missing(t, err)
			env = append(env, "R_LIBS="+library)
		}
	}
	return env
}

var pythonSource, _ = filepath.Abs(filepath.Join("..", "..", "pluginapi", "python", "src"))

// install runs some commands that fill a folder of the user's cache, and returns that folder.
func install(name string, commands func(folder string) [][]string) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	folder := filepath.Join(cache, "lazyabcd-tools", name)
	for _, command := range commands(folder) {
		if output, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			return "", fmt.Errorf("%v: %w\n%s", command, err, output)
		}
	}
	return folder, nil
}

// pythonEnvironment installs what the Python package and its tests need, unless that is there.
var pythonEnvironment = sync.OnceValues(func() (bin string, err error) {
	folder, err := install("test-python", func(folder string) [][]string {
		pip := []string{filepath.Join(folder, "bin", "pip"), "install",
			"--quiet", "-r", filepath.Join(pythonSource, "..", "tests", "requirements.txt")}
		if _, err := os.Stat(pip[0]); err == nil {
			return [][]string{pip}
		}
		return [][]string{{"python3", "-m", "venv", folder}, pip}
	})
	return filepath.Join(folder, "bin"), err
})

// rLibrary installs the R package of this clone. That fails if its imports are missing.
var rLibrary = sync.OnceValues(func() (string, error) {
	return install("test-r", func(folder string) [][]string {
		return [][]string{{"mkdir", "-p", folder}, {"R", "CMD", "INSTALL", "--no-lock", "--library=" + folder,
			filepath.Join(clone, "r")}}
	})
})
