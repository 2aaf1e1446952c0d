package slurm

import (
	"errors"
	"maps"
	"os"
	"testing"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/internal/fault"
)

func TestATaskWritesDrawsBehindASlowOneAndWritesThemOnce(t *testing.T) {
	folder := spool(t.TempDir())
	_, path, _ := folder.writeSpec(jobSpec{Assignment: []byte("{}"), Ranges: []Range{{0, 60}}})
	t.Setenv("SLURM_ARRAY_TASK_ID", "0")
	task, err := OpenTask(path)
	if err != nil {
		t.Fatal(err)
	}
	task.Unchanged, task.IsSuspect = func() error { return nil }, func(made time.Time) bool { return !made.IsZero() }
	take := func(firsts ...int64) {
		for _, first := range firsts {
			delete(task.Pending, first)
			_ = task.Take(&core.Batch{First: first, Counts: core.Counts{Draws: 10}})
		}
	}
	expect := func(limit int64, want map[int64]int64) {
		t.Helper()
		_ = task.Write(core.CPU{})
		if got, _ := folder.finished(limit); !maps.Equal(got, want) {
			t.Errorf("the files are %v, not %v", got, want)
		}
	}
	take(0)
	for _, first := range []int64{20, 30} {
		task.Pending[first] = &core.Batch{First: first, Counts: core.Counts{Draws: 10}}
	}
	expect(60, map[int64]int64{0: 10, 20: 40})
	take(10, 20, 30, 40)
	expect(60, map[int64]int64{0: 10, 10: 20, 20: 40, 40: 50})

	// An edited model's draws are not written, and a file that goes too far is not counted.
	task.Unchanged = func() error { return errors.New("edited") }
	take(50)
	expect(60, map[int64]int64{0: 10, 10: 20, 20: 40, 40: 50})
	expect(30, map[int64]int64{0: 10, 10: 20})
}

func TestATaskHoldsBackDrawsThatWereMadeAroundASignal(t *testing.T) {
	folder, signal := spool(t.TempDir()), time.Now()
	task := &Task{Range: Range{0, 30}, spool: folder, buffered: map[int64]bool{}, written: time.Now(),
		Unchanged: func() error { return nil }, IsSuspect: func(made time.Time) bool { return made.Equal(signal) }}
	for i, made := range []time.Time{{}, signal, {}} {
		_ = task.Take(&core.Batch{First: 10 * int64(i), Counts: core.Counts{Draws: 10}, Made: made})
	}
	_ = task.Write(core.CPU{})
	task.Close()
	if got, _ := folder.finished(30); !maps.Equal(got, map[int64]int64{0: 10, 20: 30}) || folder.givenUp() != 1 {
		t.Error(got, folder.givenUp())
	}
}

func TestOnlyAFileThatStaysDamagedIsRemoved(t *testing.T) {
	r := &activeJob{Coordinator: &Coordinator{}, Job: engine.Job{End: 10}, spool: spool(t.TempDir())}
	path := r.spool.path(drawsName, 0, 10)
	isThere := func() bool { _, err := os.Lstat(path); return err == nil }
	_ = os.Symlink("away", path) // it is listed, but cannot be read
	if err := r.collect(); !fault.IsPassing(err) || !isThere() {
		t.Error("a file that cannot be read:", err)
	}
	_, _ = os.Remove(path), os.WriteFile(path, []byte("half"), 0o666)
	if err := r.collect(); err != nil || !isThere() {
		t.Error("a new file that is not whole:", err)
	}
	_ = os.Chtimes(path, time.Time{}, time.Now().Add(-time.Hour))
	if err := r.collect(); err != nil || isThere() {
		t.Error("an old one:", err)
	}
}
