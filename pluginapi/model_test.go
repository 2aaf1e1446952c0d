package pluginapi

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/go-plugin"
	"pgregory.net/rapid"

	"github.com/lazyabcd/lazyabcd/pluginapi/internal/wire"
)

// overGRPC serves a simulator in process and describes it.
func overGRPC(t *testing.T, simulator Simulator, config string) (Simulator, error) {
	connection, _ := plugin.TestPluginGRPCConn(t, false, plugin.PluginSet{pluginName: grpcPlugin{simulator: simulator}})
	t.Cleanup(func() { _ = connection.Close() })
	remote, err := connection.Dispense(pluginName)
	if err != nil {
		t.Fatal(err)
	}
	_, err = remote.(Simulator).Describe(t.Context(), Setup{Config: []byte(config), Parameters: []string{"a"}})
	return remote.(Simulator), err
}

func twoPauses(cleanups *int) *Model {
	return &Model{
		Pauses:     []Pause{{Name: "one", Statistics: []string{"x"}}, {Name: "two", Statistics: []string{"x"}}},
		CountsWork: true,
		Simulate: func(sim *Simulation) ([]float64, error) {
			defer func() { *cleanups++ }()
			x := sim.Parameter("a")
			for _, pause := range []string{"one", "two"} {
				sim.Work(1)
				if x += sim.Rand.NormFloat64(); x > -1 {
					sim.Pause(pause, x)
				}
			}
			sim.Work(1)
			return []float64{x + sim.Rand.NormFloat64()}, nil
		},
	}
}

func TestPausingChangesNoSimulation(t *testing.T) {
	remote, _ := overGRPC(t, twoPauses(new(int)), "")
	finish := func(t *rapid.T, request StartRequest) map[uint64][2]float64 {
		ends := map[uint64][2]float64{}
		outcomes, err := remote.Start(t.Context(), request)
		for err == nil {
			var paused []uint64
			for o := range outcomes.All() {
				ends[o.ID] = [2]float64{o.Values[0], ends[o.ID][1] + o.Cost}
				if o.Kind == Paused {
					paused = append(paused, o.ID)
				}
			}
			if paused == nil {
				return ends
			}
			slices.Reverse(paused)
			outcomes, err = remote.Continue(t.Context(), ContinueRequest{Orders: request.Orders, IDs: paused})
		}
		t.Fatal(err)
		return nil
	}
	rapid.Check(t, func(t *rapid.T) {
		seeds := rapid.SliceOfNDistinct(rapid.Uint64(), 1, 20, rapid.ID).Draw(t, "seeds")
		request := StartRequest{IDs: seeds, Seeds: seeds, Parameters: make([]float64, len(seeds))}
		straight := finish(t, request)
		request.Halt = rapid.SliceOfDistinct(rapid.IntRange(0, 1), rapid.ID).Draw(t, "halt")
		request.ReportPassed = rapid.Bool().Draw(t, "report")
		if paused := finish(t, request); !reflect.DeepEqual(paused, straight) || straight[seeds[0]][1] != 3 {
			t.Fatalf("results and costs are %v with pauses and %v without", paused, straight)
		}
	})
}

func TestADroppedSimulationUnwindsInSilence(t *testing.T) {
	cleanups := 0
	model := twoPauses(&cleanups)
	_, _ = model.Describe(t.Context(), Setup{Parameters: []string{"a"}})
	_, _ = model.Start(t.Context(), StartRequest{Orders: Orders{Halt: []int{0}}, IDs: []uint64{7}, Seeds: []uint64{1},
		Parameters: []float64{100}})
	outcomes, err := model.Continue(t.Context(), ContinueRequest{Orders: Orders{Drop: []uint64{7}}})
	if err != nil || cleanups != 1 || len(slices.Collect(outcomes.All())) != 0 {
		t.Errorf("error %v, %d cleanups, outcomes %v", err, cleanups, outcomes.table)
	}
	if _, err := model.Continue(t.Context(), ContinueRequest{IDs: []uint64{7}}); err == nil {
		t.Error("a dropped simulation was continued")
	}
}

func TestAFaultFailsOneSimulation(t *testing.T) {
	for want, fault := range map[string]func(*Simulation) error{
		"caf\uFFFD":    func(*Simulation) error { return errors.New("caf\xe9") },
		"panic: oh":    func(*Simulation) error { panic("oh") },
		"came twice":   func(s *Simulation) error { s.Pause("one"); s.Pause("one"); return nil },
		"not among":    func(s *Simulation) error { s.Pause("uno"); return nil },
		"no parameter": func(s *Simulation) error { s.Parameter("b"); return nil },
	} {
		remote, _ := overGRPC(t, &Model{Pauses: []Pause{{Name: "one"}}, Simulate: func(s *Simulation) ([]float64, error) {
			if s.Parameters[0] == 0 {
				return nil, fault(s)
			}
			return s.Parameters, nil
		}}, "")
		outcomes, err :=
			remote.Start(t.Context(), StartRequest{IDs: []uint64{0, 1}, Seeds: []uint64{1, 2}, Parameters: []float64{0, 5}})
		if err != nil {
			t.Fatal(err)
		}
		if all := slices.Collect(outcomes.All()); all[0].Kind != Failed || !strings.Contains(all[0].Message, want) ||
			all[1].Values[0] != 5 {
			t.Errorf("%s: got %+v", want, all)
		}
	}
}

func TestConfigErrorsNameTheirKey(t *testing.T) {
	var config struct {
		Size  int
		Pause []struct {
			Name string `json:"name"`
		}
	}
	for written, want := range map[string]*SetupError{
		`{"size": 1000000, "pause": [{"name": "a"}]}`: nil,
		`{"size": 1.5}`: {Key: "model.config.size", Message: "must be a whole number, not 1.5"},
		`{"pause": [{}, {"label": "b"}]}`: {
			Key: "model.config.pause.1.label", Message: "unknown key", Choices: []string{"name"},
		},
		`{"pause": "a"}`: {Key: "model.config.pause", Message: `must be a list in [ ], not "a"`},
	} {
		_, err := overGRPC(t, &Model{Config: &config}, written)
		if got, _ := errors.AsType[*SetupError](err); !reflect.DeepEqual(got, want) || (err == nil) != (want == nil) {
			t.Errorf("%s: got %v, want %v", written, err, want)
		}
	}
}

func TestRaggedOutcomesAreRefused(t *testing.T) {
	for name, damage := range map[string]func(*wire.Outcomes){
		"a short column": func(o *wire.Outcomes) { o.Costs = nil },
		"too few values": func(o *wire.Outcomes) { o.Sizes[0] = 9 },
		"no message":     func(o *wire.Outcomes) { o.Kinds[0] = wire.Kind_KIND_FAILED },
	} {
		outcomes := NewOutcomes(1)
		outcomes.Add(Outcome{Kind: Summaries, Values: []float64{1}})
		damage(outcomes.table)
		if _, err := checkedOutcomes(outcomes.table); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}
