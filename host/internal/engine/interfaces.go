package engine

import (
	"context"
	"errors"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
)

// Store keeps steps, their rounds and their draws.
type Store interface {
	// Records returns the steps in the order in which they began.
	Records() ([]core.Record, error)
	Rounds(step string) ([]lazy.Round, error)
	// Replay hands a step's batches to take, as they were stored, from the one that begins at first until end is
	// reached.
	Replay(step *core.Record, first, end int64, take func(*core.Batch)) error
	// Pending returns what SetPending was last given for a step.
	Pending(step *core.Record) (map[int64]*core.Batch, error)
	Delete(step string) error

	// These note changes to one step, which Commit then writes with its record, all or nothing.
	AddRound(lazy.Round) error
	AddBatch(*core.Batch)
	SetPending(map[int64]*core.Batch)
	// RollBack removes the batches from a draw on, and the rounds that begin after it.
	RollBack(first int64)
	// Uncommitted returns about how many bytes wait for Commit.
	Uncommitted() int
	Commit(core.Record) error
}

// Executor has draws made, on this machine or elsewhere.
type Executor interface {
	// Run does a job. After an error or ErrEnough, the executor must be closed before it is used again.
	Run(ctx context.Context, job Job) error
	// Probe takes some draws to a pause, where they can be read with any subset of its parts.
	Probe(ctx context.Context, config sampler.Config, pause int, draws []int64) (read core.Reader, err error)
	// Workers returns about how many draws are made at once.
	Workers() int
	// Waiting says what is holding a job up, if anything has been for a while. It may be called at any time.
	Waiting() string
	// Used estimates the CPU that other processes have used since Close.
	Used() core.CPU
	// Close ends those processes, and returns what they did use.
	Close() core.CPU
}

// Job is a stretch of draws that share a configuration.
type Job struct {
	Config *sampler.Config
	// Assignment is what another machine needs to make the same configuration.
	Assignment Assignment
	First, End int64
	// Deadline, if set, is when the last batch may begin.
	Deadline time.Time
	// Horizon guesses at which draw Take will have had enough, so that little is
	// simulated in vain. It may be nil. Workers call it.
	Horizon func() int64
	// Pending holds the batches that finished before an earlier one, by first draw. Those
	// that it has at the start are not made again, and those that it has at the end are not lost.
	Pending map[int64]*core.Batch
	// Take gets the batches in draw order. It returns ErrEnough to end the job early.
	Take func(*core.Batch) error
	// Tick is called about once a second, never during Take. Commit makes safe all that Take has had.
	Tick, Commit func() error
}

// ErrEnough ends a job without a fault.
var ErrEnough = errors.New("enough draws")
