package exec

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// copyFiles keeps a path that lies within the pipeline's folder, and of any other only the last part.
func (s *simulation) copyFiles() error {
	for _, source := range s.files {
		name := source
		if !filepath.IsLocal(name) {
			name = filepath.Base(name)
		}
		if err := copyTree(filepath.Join(s.folder, name), source); err != nil {
			return fmt.Errorf("copying %s into the scratch folder: %w", source, err)
		}
	}
	return nil
}

func copyTree(target, source string) error {
	file, err := os.Open(source)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if info.IsDir() {
		return os.CopyFS(target, os.DirFS(source))
	}
	return createFile(target, info.Mode(), file)
}

func createFile(path string, mode os.FileMode, content io.Reader) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY|os.O_TRUNC, mode.Perm()|0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return errors.Join(err, file.Close())
}
