package cluster

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
)

// Task is one of a job array, as it sees itself.
type Task struct {
	Assignment []byte
	// Range is what it has yet to write.
	Range
	desk desk

	content packed
	next    int64
	bytes   int
	written time.Time
}

// A task writes what it has at these intervals, which bound what is lost with its node.
const (
	writeEvery = time.Minute
	writeBytes = 16 << 20
)

// OpenTask reads a ticket, within one of its tasks.
func OpenTask(path string) (*Task, error) {
	var t Ticket
	if err := load(path, &t); err != nil {
		return nil, err
	}
	index, err := strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID"))
	if err != nil || index < 0 || index >= len(t.Ranges) {
		return nil, fmt.Errorf("SLURM_ARRAY_TASK_ID must be from 0 to %d; this command is for the tasks that run submits", len(t.Ranges)-1)
	}
	return &Task{Assignment: t.Assignment, Range: t.Ranges[index], desk: desk(filepath.Dir(path)), next: t.Ranges[index].First, written: time.Now()}, nil
}

// Take gets the task's batches in order.
func (t *Task) Take(batch *draw.Batch) error {
	data := store.Pack(batch)
	t.content.Batches, t.next, t.bytes = append(t.content.Batches, data), batch.End(), t.bytes+len(data)
	return t.Tick()
}

// Tick writes what there is, if it is time. The last draws wait for Write, so that they carry the CPU.
func (t *Task) Tick() error {
	if t.next == t.End || time.Since(t.written) < writeEvery && t.bytes < writeBytes {
		return nil
	}
	return t.Write(store.CPU{})
}

// Write writes the draws that have not been, in a file that is there whole or not at all.
func (t *Task) Write(cpu store.CPU) error {
	if t.next == t.First {
		return nil
	}
	t.content.CPU = cpu
	err := save(t.desk.path(parcelName, t.First, t.next), t.content)
	t.First, t.content, t.bytes, t.written = t.next, packed{}, 0, time.Now()
	return err
}

// ModelLog returns the run's, which all tasks append to.
func (t *Task) ModelLog() string { return filepath.Join(string(t.desk), "..", "..", "model.log") }
