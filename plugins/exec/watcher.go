package exec

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

// longestOutput bounds the memory that a program's output takes. Of stdout, the end is kept.
const longestOutput = 64 << 20

// watcher follows a running command's stdout, or its output file, for the lines of pauses.
// A line counts even if the program has run far ahead of it, or has ended: a coin
// that depended on timing would make runs unrepeatable.
type watcher struct {
	process *program.Process
	watches []*regexp.Regexp
	series  *regexp.Regexp
	file    string
	tail    io.Writer
	started time.Time

	// seen holds the text, of which scanned bytes have been searched. fromFile counts the bytes read from file.
	seen      []byte
	scanned   int
	fromFile  int64
	nextPause int
	frozen    bool
	ended     bool
	buffer    [4096]byte
}

func newWatcher(process *program.Process, stage *stage, folder string, tail io.Writer) *watcher {
	w := &watcher{process: process, watches: stage.watches, series: stage.series, tail: tail, started: time.Now()}
	if stage.output != "" {
		w.file = filepath.Join(folder, stage.output)
	}
	return w
}

// watch returns the next pause or part, or an empty outcome when the command has ended.
func (w *watcher) watch(halts func(pause int) bool) (pluginapi.Outcome, error) {
	if w.frozen {
		w.process.Thaw()
		w.frozen = false
	}
	for {
		if pause, match := w.scanPauses(); match != nil {
			if halts(pause) {
				w.freeze()
			}
			statistics, err := groups(w.watches[pause], match)
			return pluginapi.Outcome{Kind: pluginapi.Paused, Pause: pause, Values: statistics}, err
		}
		if match := w.scanSeries(); match != nil {
			values, err := groups(w.series, match)
			return pluginapi.Outcome{Kind: serial.Part, Values: values}, err
		}
		if w.ended {
			return pluginapi.Outcome{}, nil
		}
		if err := w.fetch(); err != nil {
			return pluginapi.Outcome{}, fmt.Errorf("reading its output: %w", err)
		}
	}
}

func (w *watcher) freeze() {
	if !w.frozen {
		w.frozen = true
		w.process.Freeze()
	}
}

// line returns the first line that has not been searched, if all of it has come.
func (w *watcher) line() (line []byte, whole bool) {
	line = w.seen[min(w.scanned, len(w.seen)):]
	if end := bytes.IndexAny(line, "\r\n"); end >= 0 {
		return line[:end], true
	}
	return line, w.ended && len(line) > 0
}

// scanSeries searches the whole lines that are new for the next one of the series.
func (w *watcher) scanSeries() []string {
	for w.series != nil {
		line, whole := w.line()
		if !whole {
			break
		}
		w.scanned += len(line) + 1
		if w.series.Match(line) {
			return w.series.FindStringSubmatch(string(line))
		}
	}
	return nil
}

// scanPauses searches the whole lines that are new for any pause that is still to come.
func (w *watcher) scanPauses() (pause int, match []string) {
	for w.nextPause < len(w.watches) {
		line, whole := w.line()
		if !whole {
			break
		}
		for pause = w.nextPause; pause < len(w.watches); pause++ {
			if w.watches[pause].Match(line) {
				w.nextPause = pause + 1 // the line stays, as it may be a later pause's too
				return pause, w.watches[pause].FindStringSubmatch(string(line))
			}
		}
		w.scanned += len(line) + 1
	}
	return 0, nil
}

// fetch waits for more text.
func (w *watcher) fetch() error {
	polls, read := w.file != "" && (w.nextPause < len(w.watches) || w.series != nil), w.process.Read
	if polls {
		// With a wait of a twentieth of the time so far, the program is stopped at most 5% late.
		wait := min(max(time.Since(w.started)/20, time.Millisecond), time.Second)
		read = func(buffer []byte) (int, error) { return w.process.ReadWithin(buffer, wait) }
	}
	n, err := read(w.buffer[:])
	w.ended = errors.Is(err, io.EOF)
	if err != nil && !w.ended && !errors.Is(err, os.ErrDeadlineExceeded) {
		return err
	}
	_, _ = w.tail.Write(w.buffer[:n]) // it cannot fail
	if w.file == "" {
		w.add(w.buffer[:n])
	}
	if !polls {
		return nil
	}
	if w.ended {
		w.process.Wait() // it may write to the file after closing stdout
	}
	return w.readFile()
}

func (w *watcher) readFile() error {
	file, err := os.Open(w.file)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	added, err := io.ReadAll(io.NewSectionReader(file, w.fromFile, longestOutput/2))
	w.fromFile += int64(len(added))
	w.add(added)
	return err
}

func (w *watcher) add(text []byte) {
	if len(w.seen)+len(text) > longestOutput {
		cut := len(w.seen) / 2
		w.seen, w.scanned = append(w.seen[:0], w.seen[cut:]...), max(w.scanned-cut, 0)
	}
	w.seen = append(w.seen, text...)
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// text returns stdout with plain line ends.
func (w *watcher) text() string { return lineEnds.Replace(string(w.seen)) }
