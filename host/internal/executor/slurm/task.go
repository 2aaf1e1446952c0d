package slurm

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/engine"
)

// Task is one of a job array, as it sees itself.
type Task struct {
	Assignment engine.Assignment
	Range
	// Pending is as in an engine.Job.
	Pending map[int64]*core.Batch
	// Unchanged must pass before anything is written.
	Unchanged func() error
	spool     spool

	unwritten []*core.Batch
	// noted has the first draws of the batches in Pending that are written, or about to be.
	noted   map[int64]bool
	bytes   int
	done    bool
	written time.Time
}

// A task writes what it has at these intervals, which bound what is lost with its node.
const (
	writeEvery = time.Minute
	writeBytes = 16 << 20
)

// OpenTask reads the specification of a job array, within one of its tasks.
func OpenTask(path string) (*Task, error) {
	var t jobSpec
	if err := load(path, &t); err != nil {
		return nil, err
	}
	index, err := strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID"))
	if err != nil || index < 0 || index >= len(t.Ranges) {
		return nil, fmt.Errorf("SLURM_ARRAY_TASK_ID must be from 0 to %d; this command is for the tasks that run submits", len(t.Ranges)-1)
	}
	task := &Task{
		Range: t.Ranges[index], Pending: map[int64]*core.Batch{},
		spool: spool(filepath.Dir(path)), noted: map[int64]bool{}, written: time.Now(),
	}
	return task, json.Unmarshal(t.Assignment, &task.Assignment)
}

// Take gets the task's batches in order.
func (t *Task) Take(batch *core.Batch) error {
	t.note(batch)
	delete(t.noted, batch.First)
	t.done = batch.End() == t.End
	return t.Tick()
}

func (t *Task) note(batch *core.Batch) {
	if !t.noted[batch.First] {
		t.unwritten, t.noted[batch.First] = append(t.unwritten, batch), true
		t.bytes += len(batch.Statuses) + 8*batch.Completions.Len()*(4+batch.Completions.Width)
		for _, s := range batch.Simulations {
			t.bytes += 8 * (len(s.Row) + len(s.Summaries))
		}
	}
}

// Tick writes what there is, if it is time. The last draws wait for Write, so that they carry the CPU.
func (t *Task) Tick() error {
	if t.done || time.Since(t.written) < writeEvery && t.bytes < writeBytes {
		return nil
	}
	return t.Write(core.CPU{})
}

// Write writes the finished draws that have not been, also those behind a slow one.
// Each stretch gets a file, which is there whole or not at all.
func (t *Task) Write(cpu core.CPU) error {
	for _, batch := range t.Pending {
		t.note(batch)
	}
	slices.SortFunc(t.unwritten, func(a, b *core.Batch) int { return cmp.Compare(a.First, b.First) })
	err := t.Unchanged()
	for left := t.unwritten; len(left) > 0 && err == nil; cpu = (core.CPU{}) {
		content, stretch := drawsFile{CPU: cpu}, Range{left[0].First, left[0].First}
		for ; len(left) > 0 && left[0].First == stretch.End; left = left[1:] {
			content.Batches, stretch.End = append(content.Batches, left[0]), left[0].End()
		}
		err = save(t.spool.path(drawsName, stretch.First, stretch.End), content)
	}
	t.unwritten, t.bytes, t.written = nil, 0, time.Now()
	return err
}

// ModelLog returns the run's, which all tasks append to.
func (t *Task) ModelLog() string { return filepath.Join(string(t.spool), "..", "..", "model.log") }
