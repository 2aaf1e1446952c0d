package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/fault"
)

const lockName = ".lock"

// lock keeps other writers from a run's folder.
type lock struct {
	*os.File
	// claimed says that the file system has no locks, so that the file names its owner instead.
	claimed bool
}

// hasLocks says whether SQLite could lock a file beside this one. Lustre and NFS are often mounted without locks.
func hasLocks(file *os.File) bool {
	return syscall.FcntlFlock(file.Fd(), syscall.F_SETLK, &syscall.Flock_t{Type: syscall.F_UNLCK}) == nil
}

func folderHasLocks(folder string) bool {
	file, err := os.Open(filepath.Join(folder, lockName))
	if err != nil {
		return true
	}
	defer file.Close()
	return hasLocks(file)
}

func acquire(folder string) (*lock, error) {
	file, err := os.OpenFile(filepath.Join(folder, lockName), os.O_CREATE|os.O_RDWR, 0o666)
	if err != nil {
		return nil, fault.Input("the run's folder cannot be written: %w; choose another with --out", err)
	}
	l := &lock{File: file}
	switch err = syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); {
	case errors.Is(err, syscall.EWOULDBLOCK):
		err = fault.Input("%s is in use by another run; wait for it, or choose another folder with --out", folder)
	case err != nil:
		err = l.claim(folder)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return l, nil
}

// claim writes this process's id and machine into the file, in place of a lock. It refuses the folder if the last owner
// seems to be alive. Of an owner on another machine, only recent writes can show that.
func (l *lock) claim(folder string) error {
	const longestSilence = 3 * time.Minute
	here, _ := os.Hostname() // without one, all machines count as this
	var (
		id      int
		machine string
	)
	if _, err := fmt.Fscan(l, &id, &machine); err == nil {
		alive := machine == here && id > 0 && !errors.Is(syscall.Kill(id, 0), syscall.ESRCH)
		for _, name := range []string{lockName, fileName} {
			info, err := os.Stat(filepath.Join(folder, name))
			alive = alive || machine != here && err == nil && time.Since(info.ModTime()) < longestSilence
		}
		if alive {
			return fault.Input("%s seems to be in use by process %d on %s, though this file system has no locks to tell by; "+
				"if that has ended, delete %s", folder, id, machine, l.Name())
		}
	}
	l.claimed = true
	_, err := l.WriteAt(fmt.Appendf(nil, "%10d %-255s\n", os.Getpid(), here), 0) // one length covers any earlier owner's
	return errors.Join(err, l.Sync())
}

func (l *lock) release() {
	if l.claimed {
		_ = l.Truncate(0) // or else the next run finds that the owner has ended
	}
	_ = l.Close()
}
