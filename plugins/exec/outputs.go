package exec

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/tail"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// longAgo is the modification time that marks a file which the current stage has yet to write.
var longAgo = time.Unix(1e9, 0)

// clearOutputs comes before each stage, so that its result cannot be that of a run by hand or of an earlier stage. As
// PEST and Dakota do, it deletes the outputs that came with the model's files. A file that an earlier stage wrote may
// be this stage's input too, so it stays, but only what this stage writes to it will count.
func (s *simulation) clearOutputs() error {
	s.earlier = nil
	if s.Stage > 0 {
		name := s.stages[s.Stage].output
		if content, err := text.ReadFile(filepath.Join(s.folder, name), longestOutput); name != "" && err == nil {
			s.earlier = content
			return os.Chtimes(filepath.Join(s.folder, name), longAgo, longAgo)
		}
		return nil
	}
	if len(s.files) == 0 {
		return nil
	}
	for _, stage := range s.stages {
		names := []string{stage.output}
		if stage.results != nil {
			names = append(names, stage.results(s)...)
		}
		for _, name := range names {
			if name == "" {
				continue
			} else if err := os.Remove(filepath.Join(s.folder, name)); err != nil && !errors.Is(err, os.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}

// read returns what the program wrote to a file, and adds it to the output that a failure shows.
func (s *simulation) read(name string) (string, error) {
	path := filepath.Join(s.folder, name)
	content, err := text.ReadFile(path, longestOutput)
	if info, _ := os.Stat(path); errors.Is(err, os.ErrNotExist) ||
		s.earlier != nil && info != nil && info.ModTime().Equal(longAgo) {
		return "", fmt.Errorf("it did not write the file %s", name)
	} else if err != nil {
		return "", fmt.Errorf("its file %s %w", name, err)
	}
	fmt.Fprintf(&s.output, "\n(in %s:)\n%s", name, content[max(0, len(content)-tail.Size/2):])
	if added := strings.TrimPrefix(string(content), string(s.earlier)); added != "" {
		return added, nil
	}
	return string(content), nil
}
