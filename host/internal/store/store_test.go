package store

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/fault"
)

var layout = core.Layout{
	Parameters: []string{"a", "b"}, Pauses: []core.Pause{{Name: "start"}, {Name: "p", Statistics: []string{"s"}}},
}

func anyBatch(t *rapid.T) *core.Batch {
	numbers := func(n int) []float64 { return rapid.SliceOfN(rapid.Float64(), n, n).Draw(t, "numbers") }
	often := rapid.OneOf(rapid.Just(1.0), rapid.Float64Range(1e-9, 64))
	b := &core.Batch{
		First: rapid.Int64Range(0, 1e15).Draw(t, "first"), Simulations: []core.Simulation{},
		Completions: core.Completions{Width: 2, Rows: []core.Completion{}, Parameters: []float64{}},
	}
	b.Counts = core.Counts{
		Draws: 900, Completed: 3, Failed: 2, Barred: 1, Copies: 7, StoppedAt: []int64{800, 95}, Cost: 0.5, PlainCost: 4,
		PlainFailed: 3, PlainFailedVariance: 2,
	}
	index := b.First - 1
	for _, step := range rapid.SliceOf(rapid.Int64Range(1, 300)).Draw(t, "steps") {
		index += step
		parameters, logRatio := numbers(2), often.Draw(t, "ratio")-1
		for range rapid.IntRange(1, 3).Draw(t, "copies") {
			b.Completions.Append(core.Completion{Draw: index, Distance: numbers(1)[0], LogRatio: logRatio,
				Survival: often.Draw(t, "survival")}, parameters)
		}
		kept := core.Simulation{
			Draw: index, Copy: 2, Seed: rapid.Uint64().Draw(t, "seed"), Unselected: rapid.Bool().Draw(t, "unselected"),
			Status:   rapid.SampledFrom([]core.Status{core.Completed, core.Failed, 0, 1}).Draw(t, "status"),
			Survival: b.Completions.Rows[b.Completions.Len()-1].Survival,
			Row:      slices.Concat(parameters, []float64{logRatio}, numbers(1)),
		}
		if kept.Status == core.Completed {
			kept.Completion, kept.Summaries = b.Completions.Len()-1, numbers(3)
		}
		b.Simulations = append(b.Simulations, kept)
		b.Failures = append(b.Failures, core.Failure{Draw: index, Seed: rapid.Uint64().Draw(t, "seed"),
			Parameters: parameters, Message: rapid.String().Draw(t, "message")})
		b.Traces = append(b.Traces, core.Trace{Draw: index, Row: numbers(4), CostAt: numbers(2), Cost: 1, Distance: 2,
			Summary: 6, Survival: 3, Replicates: []core.Replicate{{Pause: 1, StateBytes: 9, Distance: 4, Survival: 5}}})
	}
	return b
}

func TestABatchComesBackWholeOrNotAtAll(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		batch := anyBatch(t)
		data := encodeBatch(batch)
		if got, err := decodeBatch(batch.First, data, layout); err != nil || !reflect.DeepEqual(got, batch) {
			t.Fatalf("%v\n got %+v\nwant %+v", err, got, batch)
		}
		batch.Statuses = rapid.SliceOfN(rapid.SampledFrom([]core.Status{core.Completed, core.Failed, 0, 1}), 1, 50).Draw(t,
			"statuses")
		if got, err := decodePending(batch.First, encodePending(batch), layout); err != nil ||
			!reflect.DeepEqual(got, batch) {
			t.Fatalf("%v\n got %+v\nwant %+v", err, got, batch)
		}
		data[rapid.IntRange(0, len(data)-1).Draw(t, "damage")] ^= 4
		if _, err := decodeBatch(batch.First, data, layout); err == nil {
			t.Fatal("a flipped bit went unnoticed")
		}
	})
}

func TestANewerFormatIsRefusedAndLeftAlone(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "odd ?#% name")
	s, err := Create(folder)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := s.db.Exec("PRAGMA user_version = 99"); err != nil || s.Close() != nil {
		t.Fatal(err)
	}
	before, _ := os.ReadFile(filepath.Join(folder, fileName))
	_, err = Create(folder)
	after, _ := os.ReadFile(filepath.Join(folder, fileName))
	if !fault.IsInput(err) || !strings.Contains(err.Error(), "format 99") || len(before) == 0 ||
		string(before) != string(after) {
		t.Errorf("got %v; the file went from %d to %d bytes", err, len(before), len(after))
	}
}
