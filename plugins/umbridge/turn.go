package umbridge

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

// takeTurn waits until this machine's other workers let a request go to a server: beside theirs, or alone.
func takeTurn(url string, alone bool) (leave func(), err error) {
	path := filepath.Join(os.TempDir(), fmt.Sprintf("lazyabcd-umbridge-%d-%.8x", os.Getuid(), sha256.Sum256([]byte(url))))
	// Whoever waits holds the door, or a stream of others would keep one that must be alone out for ever.
	door, err := lock(path+".door", syscall.LOCK_EX)
	if err != nil {
		return nil, err
	}
	defer door.Close()
	how := syscall.LOCK_SH
	if alone {
		how = syscall.LOCK_EX
	}
	room, err := lock(path, how)
	return func() { _ = room.Close() }, err
}

func lock(path string, how int) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR|syscall.O_NOFOLLOW, 0o600)
	if err == nil {
		_ = syscall.Flock(int(file.Fd()), how) // without locks, a request may be taken for late when it has only queued
	}
	return file, err
}
