package exec

import (
	"archive/tar"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

// A state is a line of JSON with the progress, and then the scratch folder as a tar archive.
const largestState = 256 << 20

type boundedBuffer struct{ bytes.Buffer }

func (b *boundedBuffer) Write(data []byte) (int, error) {
	if b.Len()+len(data) > largestState {
		return 0, fmt.Errorf(
			"it is over %d MB; set stopping.split = false, or name large files by {here} instead of copying them",
			largestState>>20)
	}
	return b.Buffer.Write(data)
}

// Save is called between stages, when no program is running.
func (s *simulation) Save() ([]byte, error) {
	var state boundedBuffer
	if err := json.NewEncoder(&state).Encode(s.progress); err != nil {
		return nil, err
	}
	archive := tar.NewWriter(&state)
	if err := archive.AddFS(os.DirFS(s.folder)); err != nil {
		return nil, fmt.Errorf("saving the scratch folder: %w", err)
	}
	err := archive.Close()
	return state.Bytes(), err
}

func (m *model) Restore(state []byte, seed *uint64) (serial.Simulation, error) {
	s := &simulation{model: m}
	line, archive, _ := bytes.Cut(state, []byte("\n"))
	err := json.Unmarshal(line, &s.progress)
	if err == nil {
		s.folder, err = m.scratch.create()
	}
	if err == nil {
		err = unpack(s.folder, tar.NewReader(bytes.NewReader(archive)))
	}
	if err != nil {
		return nil, fmt.Errorf("restoring a scratch folder: %w", err)
	}
	if seed != nil {
		s.Seed = *seed
	}
	return s, nil
}

func unpack(folder string, archive *tar.Reader) error {
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch path := filepath.Join(folder, header.Name); header.Typeflag {
		case tar.TypeDir:
			err = os.MkdirAll(path, 0o700)
		case tar.TypeSymlink:
			err = os.Symlink(header.Linkname, path)
		default:
			err = createFile(path, header.FileInfo().Mode(), archive)
		}
		if err != nil {
			return err
		}
	}
}
