package slurm

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/internal/fault"
)

// Task is the state of one task of a job array, within the task's own process.
type Task struct {
	Assignment engine.Assignment
	Range
	// Pending holds the batches that finished before an earlier one, by first draw.
	Pending map[int64]*core.Batch
	// Unchanged returns an error if the model's files have changed, in which case no draws are written.
	Unchanged func() error
	// IsSuspect says whether a batch that was made at some time is to be held back.
	IsSuspect func(made time.Time) bool
	spool     spool

	unwritten []*core.Batch
	// buffered has the first draws of the batches in Pending that are written, or about to be.
	buffered map[int64]bool
	bytes    int
	done     bool
	written  time.Time
}

// A task writes what it has at these intervals, which bound what is lost with its node.
const (
	writeEvery = time.Minute
	writeBytes = 16 << 20
	// diskTimeout is within the half minute that Slurm usually leaves between SIGTERM and SIGKILL.
	diskTimeout = 20 * time.Second
)

// OpenTask reads the specification of a job array, within one of its tasks.
func OpenTask(path string) (*Task, error) {
	var t jobSpec
	if err := fault.Retry(context.Background(), diskTimeout, func() error { return load(path, &t) }); err != nil {
		return nil, err
	}
	index, err := strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID"))
	if err != nil || index < 0 || index >= len(t.Ranges) {
		return nil, fmt.Errorf("SLURM_ARRAY_TASK_ID must be from 0 to %d; this command is for the tasks that run submits",
			len(t.Ranges)-1)
	}
	task := &Task{
		Range: t.Ranges[index], Pending: map[int64]*core.Batch{},
		spool: spool(filepath.Dir(path)), buffered: map[int64]bool{}, written: time.Now(),
	}
	return task, json.Unmarshal(t.Assignment, &task.Assignment)
}

// Take gets the task's batches in order.
func (t *Task) Take(batch *core.Batch) error {
	t.buffer(batch)
	delete(t.buffered, batch.First)
	t.done = batch.End() == t.End
	return t.Tick()
}

func (t *Task) buffer(batch *core.Batch) {
	if !t.buffered[batch.First] {
		t.unwritten, t.buffered[batch.First] = append(t.unwritten, batch), true
		t.bytes += len(batch.Statuses) + 8*batch.Completions.Len()*(4+batch.Completions.Width)
		for _, s := range batch.Simulations {
			t.bytes += 8 * (len(s.Row) + len(s.Summaries))
		}
	}
}

// Tick writes the buffered draws when they are due. The last ones wait for Write, which adds the CPU time.
func (t *Task) Tick() error {
	if t.done || time.Since(t.written) < writeEvery && t.bytes < writeBytes {
		return nil
	}
	return t.Write(core.CPU{})
}

// Write saves the unwritten draws that are not suspect, including those that wait behind a slow one.
// Each range of consecutive draws gets a file, which is written atomically.
func (t *Task) Write(cpu core.CPU) error {
	for _, batch := range t.Pending {
		t.buffer(batch)
	}
	slices.SortFunc(t.unwritten, func(a, b *core.Batch) int { return cmp.Compare(a.First, b.First) })
	var left, suspect []*core.Batch
	for _, batch := range t.unwritten {
		if t.IsSuspect(batch.Made) {
			suspect = append(suspect, batch)
		} else {
			left = append(left, batch)
		}
	}
	err := t.Unchanged()
	for ; len(left) > 0 && err == nil; cpu = (core.CPU{}) {
		content, span := drawsFile{CPU: cpu}, Range{left[0].First, left[0].First}
		for ; len(left) > 0 && left[0].First == span.End; left = left[1:] {
			content.Batches, span.End = append(content.Batches, left[0]), left[0].End()
		}
		err = fault.Retry(context.Background(), diskTimeout, func() error {
			return save(t.spool.path(drawsName, span.First, span.End), content)
		})
	}
	t.unwritten, t.bytes, t.written = suspect, 0, time.Now()
	return err
}

// Close tells the coordinator if some of the task's draws are not written.
func (t *Task) Close() {
	if !t.done || len(t.unwritten) > 0 {
		_ = os.WriteFile(t.spool.path("%s%s", rand.Text(), givenUpSuffix), nil, 0o666) // it finds out later otherwise
	}
}

// RunFolder returns the folder of the run that the task belongs to.
func (t *Task) RunFolder() string { return filepath.Join(string(t.spool), "..", "..") }
