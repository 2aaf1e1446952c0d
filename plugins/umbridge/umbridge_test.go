package umbridge

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// These are the answers of servers that the test against the real Python one cannot give.
func TestAnswersOfOtherServers(t *testing.T) {
	var evaluate string
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer := `{"protocolVersion": "1.0", "models": ["m"], "support": {"Evaluate": true}, "inputSizes": [1], ` +
			`"outputSizes": [1, 1]}`
		if r.URL.Path == "/Evaluate" {
			answer = evaluate
		}
		fmt.Fprint(w, answer)
	}))
	model := New()
	if _, err := model.Describe(t.Context(),
		pluginapi.Setup{Config: fmt.Appendf(nil, `{"url": %q, "name": "m"}`, server.URL), Parameters: []string{"a"}}); err !=
		nil {
		t.Fatal(err)
	}
	request := pluginapi.StartRequest{IDs: []uint64{0}, Seeds: []uint64{1}, Parameters: []float64{1}}
	for answer, want := range map[string]string{
		`{"output": [[null], [2]]}`:                                "[NaN 2]",
		`{"output": [[-inf], [nan]]}`:                              "[-Inf NaN]",
		`{"error": {"type": "InvalidInput", "message": "a, nan"}}`: "says InvalidInput: a, nan",
		`<html>oops</html>`:                                        "oops",
	} {
		evaluate = answer
		outcomes, _ := model.Start(t.Context(), request)
		if o := slices.Collect(outcomes.All())[0]; !strings.Contains(fmt.Sprint(o.Values, o.Message), want) {
			t.Errorf("%s gives %+v", answer, o)
		}
	}
	server.Close()
	defer func(usual time.Duration) { patience = usual }(patience)
	patience = 0
	if _, err := model.Start(t.Context(), request); err == nil {
		t.Error("a server that is gone should end the run, not fail simulations")
	}
}

// serve starts a server that gives its input back once evaluate has returned, and returns a worker for it.
func serve(t *testing.T, evaluate func(w http.ResponseWriter, input float64)) (worker func(timeout time.Duration,
	inputs ...float64) string) {
	t.Setenv("TMPDIR", t.TempDir())
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var body request
		if _ = json.NewDecoder(r.Body).Decode(&body); body.Input == nil {
			fmt.Fprint(w, `{"protocolVersion": 1.0, "models": ["m"], "support": {"Evaluate": true}, "inputSizes": [1], `+
				`"outputSizes": [1]}`)
			return
		}
		evaluate(w, body.Input[0][0])
		fmt.Fprintf(w, `{"output": %v}`, body.Input)
	}))
	t.Cleanup(server.Close)
	return func(timeout time.Duration, inputs ...float64) (values string) {
		model := New()
		if _, err := model.Describe(t.Context(),
			pluginapi.Setup{Config: fmt.Appendf(nil, `{"url": %q, "name": "m"}`, server.URL), Parameters: []string{"a"},
				Timeout: timeout}); err != nil {
			return err.Error()
		}
		outcomes, err := model.Start(t.Context(), pluginapi.StartRequest{IDs: make([]uint64, len(inputs)),
			Seeds: make([]uint64, len(inputs)), Parameters: inputs})
		if err != nil {
			return err.Error()
		}
		for o := range outcomes.All() {
			values += fmt.Sprint(o.Values)
		}
		return values
	}
}

func TestABusyGatewayAndALostConnectionFailNoSimulation(t *testing.T) {
	var calls atomic.Int32
	worker := serve(t, func(w http.ResponseWriter, input float64) {
		if calls.Add(1)%2 == 0 {
			return
		} else if input != 1 {
			w.WriteHeader(int(input))
			return
		}
		w.Header().Set("Content-Length", "1000") // the answer breaks off
	})
	if got := worker(0, 429, 502, 503, 504, 1, 500); got != "[429][502][503][504][1][]" {
		t.Error(got)
	}
}

func TestOnlyTheSlowEvaluationRunsOutOfTime(t *testing.T) {
	const timeout = 500 * time.Millisecond
	var busy sync.Mutex
	worker := serve(t, func(_ http.ResponseWriter, input float64) {
		busy.Lock()
		defer busy.Unlock()
		if time.Sleep(timeout / 20); input == 9 {
			time.Sleep(3 * timeout)
		}
	})
	other := make(chan string)
	go func() { other <- worker(timeout, 1, 2, 3, 4, 5, 6) }()
	if got := worker(timeout, 1, 9, 2) + <-other; got != "[1][][2][1][2][3][4][5][6]" {
		t.Error(got)
	}
}

func TestAnEndlessEvaluationHoldsUpOnlyAServerThatIsStuckInIt(t *testing.T) {
	defer func(usual time.Duration) { patience = usual }(patience)
	patience = 0
	for stuck, want := range map[bool]string{false: "[1][][2]", true: "the server is stuck"} {
		var began atomic.Bool
		worker := serve(t, func(_ http.ResponseWriter, input float64) {
			if input == 9 || stuck && began.Load() {
				began.Store(true)
				<-t.Context().Done()
			}
		})
		if got := worker(200*time.Millisecond, 1, 9, 2); !strings.Contains(got, want) {
			t.Error(got)
		}
	}
}
