package umbridge

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// These are the answers of servers that the test against the real Python one cannot give.
func TestAnswersOfOtherServers(t *testing.T) {
	var evaluate string
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer := `{"protocolVersion": "1.0", "models": ["m"], "support": {"Evaluate": true}, "inputSizes": [1], "outputSizes": [1, 1]}`
		if r.URL.Path == "/Evaluate" {
			answer = evaluate
		}
		fmt.Fprint(w, answer)
	}))
	model := New()
	if _, err := model.Describe(t.Context(), pluginapi.Setup{Config: fmt.Appendf(nil, `{"url": %q, "name": "m"}`, server.URL), Parameters: []string{"a"}}); err != nil {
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
	if _, err := model.Start(t.Context(), request); err == nil {
		t.Error("a server that is gone should end the run, not fail simulations")
	}
}
