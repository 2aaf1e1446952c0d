package exec

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
)

// scratch hands out empty folders that only the user can enter. It is safe for concurrent use.
type scratch struct {
	mutex sync.Mutex
	// inUse has all folders that must be removed in the end; spare is an emptied one of them.
	inUse  map[string]bool
	spare  string
	kept   bool
	closed bool
}

func (s *scratch) create() (folder string, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.closed {
		return "", os.ErrClosed
	}
	if folder, s.spare = s.spare, ""; folder != "" {
		return folder, nil
	}
	if folder, err = os.MkdirTemp("", "lazyabcd-scratch-"); err != nil {
		return "", fmt.Errorf("making a scratch folder: %w; TMPDIR says where they go", err)
	}
	if s.inUse == nil {
		s.inUse = map[string]bool{}
	}
	s.inUse[folder] = true
	return folder, nil
}

// release empties a folder for the next simulation, which is quicker than making a new one.
// What cannot be removed now is tried again by close.
func (s *scratch) release(folder string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		err = errors.Join(err, os.RemoveAll(filepath.Join(folder, entry.Name())))
	}
	if err == nil && s.spare == "" {
		s.spare = folder
	} else if os.RemoveAll(folder) == nil {
		delete(s.inUse, folder)
	}
}

// keep leaves the folder of a process's first failure for the user, and says so.
// Others are released, since thousands of simulations may fail.
func (s *scratch) keep(folder string) bool {
	s.mutex.Lock()
	first := !s.kept && !s.closed
	if s.kept = true; first {
		delete(s.inUse, folder)
	}
	s.mutex.Unlock()
	if !first {
		s.release(folder)
	}
	return first
}

// tryToWrite says whether there is room for a small file beside the scratch folders.
func (s *scratch) tryToWrite() error {
	s.mutex.Lock() // or the process could end while the file is there
	defer s.mutex.Unlock()
	if s.closed {
		return nil
	}
	file, err := os.CreateTemp("", "lazyabcd-scratch-")
	if err != nil {
		return err
	}
	_, err = file.Write(make([]byte, 64<<10))
	return errors.Join(err, file.Close(), os.Remove(file.Name()))
}

func (s *scratch) close() (err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.closed = true
	for folder := range s.inUse {
		err = errors.Join(err, os.RemoveAll(folder))
	}
	return err
}
