package exec

import (
	"os"
	"sync"
	"sync/atomic"
	"testing"
)

// The process ends right after close, whatever a failing simulation is doing then.
func TestNothingIsMadeOrLeftAfterClosing(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	for range 50 {
		var s scratch
		var over atomic.Bool
		var failing sync.WaitGroup
		begun := make(chan struct{})
		failing.Go(func() {
			for begin := sync.OnceFunc(func() { close(begun) }); !over.Load(); begin() {
				if folder, err := s.create(); err == nil {
					s.release(folder)
				}
				_ = s.tryToWrite()
			}
		})
		<-begun
		closeErr := s.close()
		left, err := os.ReadDir(os.TempDir())
		over.Store(true)
		if failing.Wait(); len(left) > 0 || err != nil || closeErr != nil {
			t.Fatal("after closing:", left, err, closeErr)
		}
	}
}
