package matern

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func at(x, smooth float64) float64 {
	c := New(smooth)
	return c.At(x)
}

// The values are from 60-digit arithmetic.
func TestReferenceValues(t *testing.T) {
	for _, c := range []struct{ h, scale, smooth, want float64 }{
		{1, 1, 1, 0.6019072301972346},
		{1, 0.5, 0.5, 0.1353352832366127},
		{2, 3, 2.7, 0.9388350012398579},
		{3, 1.5, 7, 0.8487167157860062},
		{1, 10, 10, 0.9997222656198335},
		{5, 2, 0.01, 0.001256889811411242},
		{1, 10, 0.001, 0.004842416368972869},
		{1, 0.01, 9.5, 1.688755739371652e-33},
		{14, 0.1, 0.3, 4.001119763299545e-62},
	} {
		if got := at(c.h/c.scale, c.smooth); !(math.Abs(got/c.want-1) < 1e-10) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

// K_ν(x) is the integral of exp(−x·cosh t)·cosh νt, on which the trapezoid rule converges very fast.
func TestAgainstTheIntegral(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := math.Pow(10, rapid.Float64Range(-4, 2.5).Draw(t, "log x"))
		smooth := rapid.OneOf(rapid.Float64Range(1e-6, 12),
			rapid.SampledFrom([]float64{0.1, 0.5, 0.9, 1.5, 2, 3.0000001})).Draw(t, "smooth")
		const step = 0.01
		sum := 0.5
		for u := step; u < 25; u += step {
			sum += math.Exp(x*(1-math.Cosh(u))) * math.Cosh(smooth*u)
		}
		want := 2 * math.Pow(x/2, smooth) / math.Gamma(smooth) * sum * step * math.Exp(-x)
		if got := at(x, smooth); !(math.Abs(got/want-1) < 1e-11) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestExtremesAreCorrelations(t *testing.T) {
	for _, smooth := range []float64{1e-300, 1e-9, 0.49, 0.5, 1, 10, MaxSmooth} {
		last := 1.0
		for _, x := range []float64{0, 1e-300, 1e-9, 1, 2, 2.000001, 700, 1399, 1e300, math.Inf(1)} {
			if got := at(x, smooth); !(got >= 0 && got <= last+1e-13) {
				t.Errorf("at %g with the smoothness %g it is %g, after %g", x, smooth, got, last)
			} else {
				last = got
			}
		}
	}
}
