// Package long marks the tests that take too long to wait for at every change.
package long

import (
	"os"
	"testing"
)

// Wanted says whether the long tests are to run, as in CI.
func Wanted() bool { return os.Getenv("LAZYABCD_LONG_TESTS") != "" }

// Test skips a long test, unless they are wanted.
func Test(t *testing.T) {
	t.Helper()
	if !Wanted() {
		t.Skip("it is long; set LAZYABCD_LONG_TESTS=1, as .ci/run does")
	}
}
