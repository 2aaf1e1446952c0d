package slurm

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/tail"
	"github.com/lazyabcd/lazyabcd/internal/whole"
)

// spool is the folder of one job. Its files last only until the job is done, so they have no format version.
type spool string

// jobSpec is what a job array is to do. Each of its tasks has one of the ranges.
type jobSpec struct {
	Assignment []byte
	Ranges     []Range
}

const (
	specSuffix = ".job"
	// A task that ends before its last draw leaves an empty file with this suffix.
	givenUpSuffix = ".ended"
	drawsName     = "%d-%d.draws"
)

func (d spool) path(format string, arguments ...any) string {
	return filepath.Join(string(d), fmt.Sprintf(format, arguments...))
}

// save writes a value as uncompressed gzip, whose checksum lets load detect damage.
func save(path string, value any) error {
	return fault.Passing(whole.Write(path, true, func(w io.Writer) error {
		checked, _ := gzip.NewWriterLevel(w, gzip.NoCompression) // the level is valid
		return cmp.Or(gob.NewEncoder(checked).Encode(value), checked.Close())
	}))
}

var errDamaged = errors.New("the file is damaged")

// load gives errDamaged for a file that it has read, and a passing error for one that it cannot.
func load(path string, value any) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return fault.Passing(err)
	}
	checked, err := gzip.NewReader(bytes.NewReader(content))
	if err == nil {
		content, err = io.ReadAll(checked)
	}
	if err != nil || gob.NewDecoder(bytes.NewReader(content)).Decode(value) != nil {
		return fmt.Errorf("%s: %w", path, errDamaged)
	}
	return nil
}

func (d spool) writeSpec(t jobSpec) (name, path string, err error) {
	name = strconv.FormatInt(time.Now().UnixNano(), 36)
	path = d.path("%s%s", name, specSuffix)
	return name, path, save(path, t)
}

// jobSpecs returns the ranges of each job array, by name.
func (d spool) jobSpecs() (map[string][]Range, error) {
	entries, err := os.ReadDir(string(d))
	all := map[string][]Range{}
	for _, entry := range entries {
		var t jobSpec
		name, isSpec := strings.CutSuffix(entry.Name(), specSuffix)
		if !isSpec {
			continue
		} else if err := load(d.path("%s", entry.Name()), &t); fault.IsPassing(err) {
			return nil, err
		}
		all[name] = t.Ranges
	}
	return all, fault.Passing(err)
}

// logs returns sbatch's pattern for the logs of a job array's tasks.
func (d spool) logs(name string) string {
	return filepath.Join(strings.ReplaceAll(string(d), "%", "%%"), name+"-%a.log")
}

// lastLog returns the end of the last log that has anything in it.
func (d spool) lastLog() *tail.Buffer {
	entries, _ := os.ReadDir(string(d)) // without them there is nothing to add
	var end tail.Buffer
	for i := len(entries) - 1; i >= 0 && end.String() == ""; i-- {
		if strings.HasSuffix(entries[i].Name(), ".log") {
			content, _ := os.ReadFile(d.path("%s", entries[i].Name()))
			_, _ = end.Write(content) // it cannot fail
		}
	}
	return &end
}

// finished returns the end of each file of draws, by its first draw. It skips files that end after limit.
func (d spool) finished(limit int64) (map[int64]int64, error) {
	entries, err := os.ReadDir(string(d))
	ends := map[int64]int64{}
	for _, entry := range entries {
		var r Range
		_, err := fmt.Sscanf(entry.Name(), drawsName, &r.First, &r.End)
		if err == nil && r.First < r.End && r.End <= limit && strings.HasSuffix(entry.Name(), ".draws") {
			ends[r.First] = max(ends[r.First], r.End)
		}
	}
	return ends, fault.Passing(err)
}

// drawsFile has consecutive batches, and the CPU time that their task has not reported before.
type drawsFile struct {
	Batches []*core.Batch
	CPU     core.CPU
}

// read loads the file of a range, which is damaged unless it spans that range.
func (d spool) read(r Range) (file drawsFile, err error) {
	if err := load(d.path(drawsName, r.First, r.End), &file); err != nil {
		return drawsFile{}, err
	} else if n := len(file.Batches); n == 0 || file.Batches[0].First != r.First || file.Batches[n-1].End() != r.End {
		return drawsFile{}, errDamaged
	}
	return file, nil
}

// discard removes a range's file if it is still damaged after a while, since a shared disk may show a new one in part.
func (d spool) discard(r Range) error {
	path := d.path(drawsName, r.First, r.End)
	if info, err := os.Stat(path); err != nil || time.Since(info.ModTime()).Abs() < time.Minute {
		return fault.Passing(err)
	}
	return fault.Passing(os.Remove(path))
}

// givenUp counts the tasks that have ended before their last draw.
func (d spool) givenUp() (n int) {
	entries, _ := os.ReadDir(string(d)) // the next look at the queue finds them too
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), givenUpSuffix) {
			n++
		}
	}
	return n
}
