package cluster

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/internal/tail"
	"github.com/lazyabcd/lazyabcd/internal/whole"
)

// desk is the folder of one job. Its files are of one release, and are removed when the job is done.
type desk string

// ticket is what a job array is to do. Each of its tasks has one of the ranges.
type ticket struct {
	Assignment []byte
	Ranges     []Range
}

const (
	ticketSuffix = ".ticket"
	parcelName   = "%d-%d.draws"
)

func (d desk) path(format string, arguments ...any) string {
	return filepath.Join(string(d), fmt.Sprintf(format, arguments...))
}

func save(path string, value any) error {
	return whole.Write(path, true, func(w io.Writer) error { return gob.NewEncoder(w).Encode(value) })
}

func load(path string, value any) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return gob.NewDecoder(bytes.NewReader(content)).Decode(value)
}

func (d desk) issue(t ticket) (name, path string, err error) {
	name = strconv.FormatInt(time.Now().UnixNano(), 36)
	path = d.path("%s%s", name, ticketSuffix)
	return name, path, save(path, t)
}

// tickets returns the ranges of each, by name.
func (d desk) tickets() (map[string][]Range, error) {
	entries, err := os.ReadDir(string(d))
	all := map[string][]Range{}
	for _, entry := range entries {
		var t ticket
		if name, isTicket := strings.CutSuffix(entry.Name(), ticketSuffix); isTicket && load(d.path("%s", entry.Name()), &t) == nil {
			all[name] = t.Ranges
		}
	}
	return all, err
}

// logs is the pattern, for sbatch, of those of a ticket's tasks.
func (d desk) logs(ticket string) string {
	return filepath.Join(strings.ReplaceAll(string(d), "%", "%%"), ticket+"-%a.log")
}

// lastLog returns the end of the last that has anything in it.
func (d desk) lastLog() *tail.Buffer {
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

// finished returns the end of each file of draws, by its first. Those that go beyond a limit are of no use.
func (d desk) finished(limit int64) (map[int64]int64, error) {
	entries, err := os.ReadDir(string(d))
	ends := map[int64]int64{}
	for _, entry := range entries {
		var r Range
		if _, err := fmt.Sscanf(entry.Name(), parcelName, &r.First, &r.End); err == nil && r.First < r.End && r.End <= limit && strings.HasSuffix(entry.Name(), ".draws") {
			ends[r.First] = max(ends[r.First], r.End)
		}
	}
	return ends, err
}

// parcel is the content of a file of draws, and packed that as it is written.
type (
	parcel struct {
		batches []*draw.Batch
		cpu     store.CPU
	}
	packed struct {
		Batches [][]byte
		CPU     store.CPU
	}
)

func (d desk) read(r Range, layout draw.Layout) (parcel, error) {
	var content packed
	if err := load(d.path(parcelName, r.First, r.End), &content); err != nil {
		return parcel{}, err
	}
	p, next := parcel{cpu: content.CPU}, r.First
	for _, data := range content.Batches {
		batch, err := store.Unpack(next, data, layout)
		if err != nil {
			return p, err
		}
		p.batches, next = append(p.batches, batch), batch.End()
	}
	if next != r.End {
		return p, errors.New("it lacks some of its draws")
	}
	return p, nil
}

func (d desk) discard(r Range) error { return os.Remove(d.path(parcelName, r.First, r.End)) }
