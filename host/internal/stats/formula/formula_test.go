package formula

import (
	"math"
	"strings"
	"testing"
)

var scope = Scope{Names: []string{"I", "early.I", "count", "I", "β"}, Columns: []int{2, 1, 0, 1, 3}}

func TestValues(t *testing.T) {
	for source, want := range map[string]float64{
		"I <= 1000 ? 0.1 : 1":           1,
		"early.I <= 1000 ? 0.1 : 1":     0.1,
		"count / 2 + 1/4":               1.75,
		"count - (count - 1)":           1,
		"(-count)^2":                    9,
		"min(1, exp(-abs(β)))":          math.Exp(-0.5),
		"sqrt(4) * log(count / 3) + 1":  1,
		"0 < count < 5 and not (I < 3)": 1,
		"β > 0":                         0,
	} {
		f, err := Compile(source, scope)
		if err != nil {
			t.Fatalf("%s: %v", source, err)
		}
		if got := f([]float64{3, 900, 2000, -0.5}); got != want {
			t.Errorf("%s gives %g, want %g", source, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for source, want := range map[string]string{
		"cuont < 1":     `did you mean "count"`,
		"ln(I) < 1":     `no function "ln"`,
		"I <":           "at character",
		`"a" < "b"`:     "neither a number nor a condition",
		"I in 1..10000": "cannot be used",
		"I + 1":         "must be true or false",
	} {
		if _, err := CompileCondition(source, scope); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", source, err, want)
		}
	}
}
