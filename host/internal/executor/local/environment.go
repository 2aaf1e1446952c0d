package local

import (
	"cmp"
	"os"
	"path/filepath"
)

// threadLimits keeps maths libraries from starting a thread for every CPU in every
// worker, unless the user has chosen otherwise.
func threadLimits() (env []string) {
	for _, name := range []string{"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS",
		"VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS"} {
		if os.Getenv(name) == "" {
			env = append(env, name+"="+cmp.Or(os.Getenv("OMP_NUM_THREADS"), "1"))
		}
	}
	return env
}

// socketParent returns the parent of go-plugin's socket folders. It is short enough to keep a socket's path
// under the limit of 104 bytes.
func socketParent() string {
	if parent := temporaryFolder(); len(parent) <= 60 {
		return parent
	}
	return "/tmp"
}

// temporaryFolder returns TMPDIR in a form that holds in a model's working directory too.
func temporaryFolder() string {
	absolute, err := filepath.Abs(os.TempDir())
	if err != nil {
		return "/tmp"
	}
	return absolute
}
