package host

import (
	"math"
	"strconv"
	"testing"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/toy"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

type outcome struct{ *core.Result }

// efficiency is in counted cost.
func (o outcome) efficiency() float64 { return o.ESS / o.Counts.Cost }

// precision is the efficiency for the first parameter's mean.
func (o outcome) precision() float64 {
	variance, mean := 0.0, o.first().Mean
	for i, x := range o.Sample.Parameters[0] {
		term := o.Sample.Weight[i] * (x - mean)
		variance += term * term
	}
	return 1 / variance / o.Counts.Cost
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// fit returns the outcome of the pipeline's last step. The model runs in this process, so that hundreds of fits take
// seconds.
func fit(t *testing.T, build func() *toy.Staged, source string, seed int, overrides ...string) outcome {
	t.Helper()
	result, err := Fit(t.Context(), Spec{
		Pipeline: source, Set: append(overrides, "seed="+strconv.Itoa(seed)), Workers: 1,
		Simulator: func() pluginapi.Simulator { return build() },
	})
	if err != nil {
		t.Fatal(err)
	}
	return outcome{result.last}
}

// errors are in stated standard errors, for the evidence and the first parameter's mean.
func (o outcome) errors(exact toy.Answer) (evidence, mean float64) {
	m := o.first()
	return (1 - exact.Evidence/o.evidence()) / *o.LogSE, (m.Mean - exact.Mean) / m.MeanSE
}

// farDown is added to log-likelihoods, to show that nothing underflows.
const farDown = -10_000

func (o outcome) evidence() float64 {
	if o.Kernel == "likelihood" {
		return math.Exp(*o.Log - farDown)
	}
	return *o.Value
}

func (o outcome) first() core.Marginal {
	if o.Adjusted != nil {
		return o.Adjusted.Values[0]
	}
	return o.Parameters.Values[0]
}

func normal(mean, sd float64) func(float64) float64 {
	return func(x float64) float64 { return math.Exp(-(x-mean)*(x-mean)/(2*sd*sd)) / (sd * math.Sqrt(2*math.Pi)) }
}
