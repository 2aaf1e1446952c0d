// Package whole writes files so that a reader finds the old one or all of the new one.
// It imports nothing of the project.
package whole

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"io"
	"os"
)

// Partial ends the name of a file that is being written, or whose writer was killed.
const Partial = ".partial"

// Write replaces a file atomically, by renaming a temporary one. With durable, that is synced to disk first. Several
// processes may write one file at once.
func Write(path string, durable bool, write func(io.Writer) error) error {
	partial := fmt.Sprintf("%s.%.8s%s", path, rand.Text(), Partial)
	file, err := os.Create(partial)
	if err != nil {
		return err
	}
	if err = write(file); err == nil && durable {
		err = file.Sync()
	}
	if err = cmp.Or(err, file.Close()); err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial) // the first error is the one that matters
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}
