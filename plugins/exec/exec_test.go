package exec

import (
	"encoding/json"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/pluginapi/conformance"
)

func setup(t *testing.T, config map[string]any) pluginapi.Setup {
	t.Setenv("TMPDIR", t.TempDir())
	t.Chdir(t.TempDir())
	encoded, _ := json.Marshal(config)
	return pluginapi.Setup{Config: encoded, Parameters: []string{"a"}}
}

func TestStagesShareAFolderButNotASeed(t *testing.T) {
	s := setup(t, map[string]any{"stage": []map[string]any{
		{"name": "coarse", "command": []string{"sh", "-c", "mkdir d; echo $0 > d/restart; ln -s d/restart link; echo x=$1",
			"{seed}", "{a}"}, "result": `x=(?P<x>\S+)`},
		{"command": []string{"sh", "-c", "echo $(cat link) $0 $1", "{first_seed}", "{seed}"}},
	}})
	report := conformance.Test(t, New(), s, []float64{0.5})
	if !slices.Contains(report.Passed, "Snapshots change nothing.") || len(report.Warnings) > 0 {
		t.Errorf("%+v", report)
	}
	if left, _ := os.ReadDir(os.TempDir()); len(left) > 0 {
		t.Error("left behind:", left)
	}

	model := New()
	_, _ = model.Describe(t.Context(), s)
	_, _ = model.Start(t.Context(), pluginapi.StartRequest{Orders: pluginapi.Orders{Halt: []int{0}}, IDs: []uint64{0},
		Seeds: []uint64{7}, Parameters: []float64{1}})
	states, _ := model.Snapshot(t.Context(), []uint64{0})
	outcomes, _ := model.Continue(t.Context(), pluginapi.ContinueRequest{IDs: []uint64{1, 2}, Seeds: []uint64{7, 8},
		States: states, Origins: []uint32{0, 0}})
	copies := slices.Collect(outcomes.All())
	if a, b := copies[0].Values, copies[1].Values; a[0] != 7 || a[1] != 7 || b[0] != 7 || b[1] != 7 || a[2] == 7 ||
		a[2] == b[2] {
		t.Errorf("the restart file, first seed and seed of two copies are %v and %v", a, b)
	}
}

func TestAPausedProgramAndItsChildStandStill(t *testing.T) {
	s := setup(t, map[string]any{
		"command": []string{"sh", "-c", `(while :; do echo >> "$0/ticks"; sleep 0.01; done) & sleep 0.1; echo at $1; ` +
			`sleep 0.3; echo 2`, "{here}", "{a}"},
		"pause": []map[string]string{{"name": "p", "match": `^at (?P<x>\S+)$`}},
	})
	model := New()
	_, _ = model.Describe(t.Context(), s)
	ticks := func() int {
		time.Sleep(100 * time.Millisecond)
		content, _ := os.ReadFile("ticks")
		return len(content)
	}
	_, err := model.Start(t.Context(), pluginapi.StartRequest{Orders: pluginapi.Orders{Halt: []int{0}}, IDs: []uint64{0},
		Seeds: []uint64{1}, Parameters: []float64{1}})
	frozen := ticks()
	if err != nil || frozen == 0 || ticks() != frozen {
		t.Fatal("the child went on while the program was paused", err)
	}
	outcomes, _ := model.Continue(t.Context(), pluginapi.ContinueRequest{IDs: []uint64{0}})
	ended := ticks()
	if end := slices.Collect(outcomes.All())[0]; !slices.Equal(end.Values, []float64{2}) || ended == frozen ||
		ticks() != ended {
		t.Errorf("the child was not thawed, or outlived the program: %+v", end)
	}
}
