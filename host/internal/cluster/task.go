package cluster

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
)

// Task is one of a job array, as it sees itself.
type Task struct {
	Assignment []byte
	Range
	// Ahead is as in a sampler's job.
	Ahead map[int64]*draw.Batch
	// Unchanged must pass before anything is written.
	Unchanged func() error
	desk      desk

	unwritten []packedBatch
	// noted has the first draws of the batches in Ahead that are written, or about to be.
	noted   map[int64]bool
	bytes   int
	done    bool
	written time.Time
}

type packedBatch struct {
	Range
	data []byte
}

// A task writes what it has at these intervals, which bound what is lost with its node.
const (
	writeEvery = time.Minute
	writeBytes = 16 << 20
)

// OpenTask reads a ticket, within one of its tasks.
func OpenTask(path string) (*Task, error) {
	var t ticket
	if err := load(path, &t); err != nil {
		return nil, err
	}
	index, err := strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID"))
	if err != nil || index < 0 || index >= len(t.Ranges) {
		return nil, fmt.Errorf("SLURM_ARRAY_TASK_ID must be from 0 to %d; this command is for the tasks that run submits", len(t.Ranges)-1)
	}
	return &Task{
		Assignment: t.Assignment, Range: t.Ranges[index], Ahead: map[int64]*draw.Batch{},
		desk: desk(filepath.Dir(path)), noted: map[int64]bool{}, written: time.Now(),
	}, nil
}

// Take gets the task's batches in order.
func (t *Task) Take(batch *draw.Batch) error {
	t.note(batch)
	delete(t.noted, batch.First)
	t.done = batch.End() == t.End
	return t.Tick()
}

func (t *Task) note(batch *draw.Batch) {
	if !t.noted[batch.First] {
		data := store.Pack(batch)
		t.unwritten = append(t.unwritten, packedBatch{Range{batch.First, batch.End()}, data})
		t.noted[batch.First], t.bytes = true, t.bytes+len(data)
	}
}

// Tick writes what there is, if it is time. The last draws wait for Write, so that they carry the CPU.
func (t *Task) Tick() error {
	if t.done || time.Since(t.written) < writeEvery && t.bytes < writeBytes {
		return nil
	}
	return t.Write(store.CPU{})
}

// Write writes the finished draws that have not been, also those behind a slow one.
// Each stretch gets a file, which is there whole or not at all.
func (t *Task) Write(cpu store.CPU) error {
	for _, batch := range t.Ahead {
		t.note(batch)
	}
	slices.SortFunc(t.unwritten, func(a, b packedBatch) int { return cmp.Compare(a.First, b.First) })
	err := t.Unchanged()
	for left := t.unwritten; len(left) > 0 && err == nil; cpu = (store.CPU{}) {
		content, stretch := packed{CPU: cpu}, Range{left[0].First, left[0].First}
		for ; len(left) > 0 && left[0].First == stretch.End; left = left[1:] {
			content.Batches, stretch.End = append(content.Batches, left[0].data), left[0].End
		}
		err = save(t.desk.path(parcelName, stretch.First, stretch.End), content)
	}
	t.unwritten, t.bytes, t.written = nil, 0, time.Now()
	return err
}

// ModelLog returns the run's, which all tasks append to.
func (t *Task) ModelLog() string { return filepath.Join(string(t.desk), "..", "..", "model.log") }
