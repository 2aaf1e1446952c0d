package umbridge

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

// lockServer takes a readers-writer lock on a server, which this machine's workers share through files. Requests
// usually go side by side, but one that is to be alone waits until the others are over.
func lockServer(url string, alone bool) (unlock func(), err error) {
	path := filepath.Join(os.TempDir(), fmt.Sprintf("lazyabcd-umbridge-%d-%.8x", os.Getuid(), sha256.Sum256([]byte(url))))
	// Whoever waits holds a turnstile, or a stream of other requests would starve one that must be alone.
	turnstile, err := lock(path+".door", syscall.LOCK_EX)
	if err != nil {
		return nil, err
	}
	defer turnstile.Close()
	how := syscall.LOCK_SH
	if alone {
		how = syscall.LOCK_EX
	}
	file, err := lock(path, how)
	return func() { _ = file.Close() }, err
}

func lock(path string, how int) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR|syscall.O_NOFOLLOW, 0o600)
	if err == nil {
		_ = syscall.Flock(int(file.Fd()), how) // without locks, a request may be taken for late when it has only queued
	}
	return file, err
}
