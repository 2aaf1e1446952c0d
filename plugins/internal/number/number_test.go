package number

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestParse(t *testing.T) {
	for written, want := range map[string]float64{
		"1.0D+03": 1000, "1d3": 1000, "1.0-100": 1e-100, "-.5+100": -0.5e100, "7.\r": 7, "+Infinity": math.Inf(1),
		"1e999": math.Inf(1),
	} {
		if got, err := Parse(written); got != want || err != nil {
			t.Errorf("%q gives %g, %v", written, got, err)
		}
	}
	for _, written := range []string{"", "****", "1,5", "1-2", "0x10", "1_000", "2026-12-21"} {
		if got, err := Parse(written); err == nil {
			t.Errorf("%q gives %g", written, got)
		}
	}
}

func TestFormatKeepsEveryBitAndIsSafeForFortran(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.Float64().Draw(t, "x")
		written := Format(x, -1)
		if back, _ := Parse(written); back != x || strings.Contains(written, ".") == IsWhole(x) {
			t.Fatalf("%v is written %s", x, written)
		}
	})
}
