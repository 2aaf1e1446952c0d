package checks

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// surrogateWarnings are for a learned likelihood, whose error of approximation no standard error shows.
func surrogateWarnings(r *core.Result) (all []string) {
	s, more := r.Surrogate, "raise "+toRaise(r)
	warn := func(format string, arguments ...any) { all = append(all, fmt.Sprintf(format, arguments...)) }
	if r.Record.NoModel {
		more = "add simulations to the table"
	}
	if r.Sample.Len() == 0 {
		warn("there is no result yet, as too few simulations have ended with summaries to learn from; %s", more)
		return all
	}
	names, misfits, noiseless := r.Record.UsedNames(), s.Unmatched, 0
	// A normal error passes this limit in one of all the summaries less than once in 10,000 times.
	limit := math.Sqrt(2*math.Log(float64(len(names)))) + 3.9
	for _, f := range s.Factors {
		if math.Abs(f.Residual) > limit {
			misfits = append(slices.Clip(misfits), f.Summary)
		}
		if f.Noise < 0.005 {
			noiseless++
		}
	}
	if len(misfits) > 0 {
		warn("the model does not reproduce the data: near the posterior, its simulations are far from the observed %s. "+
			"The answer is only what fits least badly; check the data, the model and the prior", someNames(names, misfits))
	}
	if len(s.Factors) == 0 {
		warn("no summary varies among the simulations, so they say nothing of the parameters; check the model")
	} else if noiseless == len(s.Factors) && !r.Deterministic && !r.Record.Metric.HasNoise() {
		warn("the model seems to have no noise, so the posterior's width only shows the error of the fit, and shrinks with more simulations; %s", core.AddNoise)
	}
	if few := 20 + 5*len(r.Sample.Parameters); s.Near < few || s.Beyond > 0.1 {
		warn("the posterior lies where there are too few simulations (%s within it), so it rests on extrapolation; %s", text.Grouped(s.Near), more)
	} else if n := len(s.Rounds); n > 0 && !r.Record.Revised && s.Rounds[n-1].Draws > 0 {
		if moved, j := core.Moved(s.Rounds[n-1].Parameters.Values, r.Parameters.Values); moved > 0.8 {
			warn("the answer has not settled: that for %s changed much in the last round; %s", r.Parameters.Names[j], more)
		}
	}
	if s.Correlation > 0.3 {
		warn("the posterior is so hard to sample that its draws are correlated, and may miss a part of it; try another seed, and see whether the answer moves")
	}
	return all
}

func someNames(names []string, positions []int) string {
	var some []string
	for _, position := range positions[:min(len(positions), 5)] {
		some = append(some, names[position])
	}
	if len(positions) > len(some) {
		some = append(some, fmt.Sprint("and ", len(positions)-len(some), " more"))
	}
	return strings.Join(some, ", ")
}
