package slurm

import (
	"errors"
	"maps"
	"testing"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

func TestATaskWritesDrawsBehindASlowOneAndWritesThemOnce(t *testing.T) {
	folder := spool(t.TempDir())
	_, path, _ := folder.writeSpec(jobSpec{Assignment: []byte("{}"), Ranges: []Range{{0, 60}}})
	t.Setenv("SLURM_ARRAY_TASK_ID", "0")
	task, err := OpenTask(path)
	if err != nil {
		t.Fatal(err)
	}
	task.Unchanged = func() error { return nil }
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
