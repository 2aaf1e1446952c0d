package checks

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/conditional"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// mendModel is the advice for a model that does not reproduce the data.
func (j *judge) mendModel() string {
	const advice = "The answer is only what fits least badly; check the data, the model and the prior"
	if j.Record.Metric.HasNoise() {
		return advice + ", and whether the noise is too small"
	}
	return advice
}

// fit asks whether the model can make the data.
func (j *judge) fit() finding {
	if j.Residuals != nil && j.Surrogate == nil && !j.hasSample() { // the best of a few draws need not fit
		return finding{}
	}
	if j.Residuals != nil {
		return j.fitByResiduals()
	}
	// The Gaussian kernel is that of normal errors in the K summaries, whose distance is seldom more than √K + 3 of
	// their sd.
	if usual := 3 + math.Sqrt(float64(max(len(j.names), 1))); j.Sample.Kernel == core.Gaussian && len(j.Closest) > 0 &&
		j.Closest[0] > usual*j.Sample.Epsilon {
		return found(core.Unreliable, "no simulation came near the data: the closest was at %.4g, and epsilon is %.4g. %s",
			j.Closest[0], j.Sample.Epsilon, j.mendModel())
	}
	observed := j.Record.Metric.Data()
	// anywhere lists the summaries in which the data are unlike the step's first simulations, accepted or not. faults
	// lists those in which they are unlike the accepted ones, if there are enough of those.
	anywhere, jointly := conditional.Outlying(j.Pilot, observed)
	faults := anywhere
	if j.bias != nil && len(j.Copies) > 0 && len(j.bias.summaries) >= conditional.FewestSimulations {
		faults, jointly = conditional.Outlying(j.bias.summaries, observed)
	} else if anywhere == nil {
		return finding{}
	}
	switch {
	case faults == nil:
		return found(core.OK, "the data lie among the accepted simulations")
	case anywhere != nil:
		j.misfit = true
		return found(core.Unreliable, "the model does not reproduce the data: no simulation came near the observed %s. %s",
			j.faultNames(faults, jointly), j.mendModel())
	case j.bias.worst != nil && len(faults) > max(2, len(observed)/3):
		// A distance on many noisy values favours simulations with too little noise.
		return found(core.Caution, "the accepted simulations are unlike the data in %s, which the tolerance may explain; %s",
			text.List(j.names, faults), j.tighten())
	}
	return found(core.Unreliable, "the model may not reproduce the data: no accepted simulation came near the "+
		"observed %s. %s", j.faultNames(faults, jointly), j.mendModel())
}

func (j *judge) faultNames(faults []int, jointly bool) string {
	if jointly && len(faults) > 1 {
		return text.List(j.names, faults) + " together"
	} else if jointly {
		return text.List(j.names, faults) + ", given the other summaries"
	}
	return text.List(j.names, faults)
}

// patterns are what residuals may show if the model is wrong. Each statistic is about standard normal if it is right.
var patterns = []struct {
	what      string
	statistic func(residuals []float64) float64
}{
	{"are further from its simulations than those are from each other", func(z []float64) float64 {
		n := float64(len(z)) // the cube root makes a chi-squared sum about normal
		return (math.Cbrt(floats.Dot(z, z)/n) - 1 + 2/(9*n)) / math.Sqrt(2/(9*n))
	}},
	{"lie mostly above its simulations", func(z []float64) float64 { return floats.Sum(z) / math.Sqrt(float64(len(z))) }},
	{"lie mostly below its simulations", func(z []float64) float64 { return -floats.Sum(z) / math.Sqrt(float64(len(z))) }},
	{"stay on one side of its simulations for too long at a time", func(z []float64) float64 {
		return floats.Dot(z[1:], z[:len(z)-1]) / max(floats.Dot(z, z), 0.7*float64(len(z))) * math.Sqrt(float64(len(z)))
	}},
}

// fitByResiduals tests the data's residuals one by one and then together. They must be beyond what normal ones allow,
// and beyond what the simulations' own do, since those need not be normal.
func (j *judge) fitByResiduals() finding {
	const falseAlarms, patternLimit, clip = 0.001, 3.2, 4
	r := j.Residuals
	if j.Surrogate != nil && j.Surrogate.Unmatched != nil {
		return found(core.Unreliable, "the model does not reproduce the data: near the posterior, its simulations never "+
			"give the observed %s. %s",
			text.List(j.names, j.Surrogate.Unmatched), j.mendModel())
	} else if len(r.Observed) == 0 {
		return found(core.Unreliable, "no summary varies among the simulations, so they say nothing of the parameters; "+
			"check the model")
	}
	// beyond returns by how much the data exceed both a limit and nearly all the simulations.
	beyond := func(statistic func([]float64) float64, limit, margin float64) float64 {
		values := []float64{limit - margin}
		for _, row := range r.Simulated {
			values = append(values, statistic(row))
		}
		slices.Sort(values)
		return statistic(r.Observed) - max(limit, values[len(values)-1-len(values)/100]+margin)
	}
	largest := func(z []float64) float64 { return floats.Norm(z, math.Inf(1)) }
	order := make([]int, len(r.Observed))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(math.Abs(r.Observed[b]), math.Abs(r.Observed[a]))
	})
	worstOver := func(limit float64) (faults []int) {
		for _, i := range order {
			if faults == nil || math.Abs(r.Observed[i]) > limit {
				faults = append(faults, r.Summaries[i])
			}
		}
		return faults
	}
	limit := -distuv.UnitNormal.Quantile(falseAlarms / 2 / float64(len(order)))
	if excess := beyond(largest, limit, 0.5); excess > 0 {
		return found(severe(excess > 1), "the model does not reproduce the data: near the posterior, its simulations are "+
			"far from the observed %s. %s",
			text.List(j.names, worstOver(largest(r.Observed)-excess)), j.mendModel())
	}
	for _, p := range patterns {
		clipped := func(z []float64) float64 {
			z = slices.Clone(z)
			for i := range z {
				z[i] = min(max(z[i], -clip), clip)
			}
			return p.statistic(z)
		}
		if excess := beyond(clipped, patternLimit, 0.7); excess > 0 {
			return found(severe(excess > 1.5), "the model does not reproduce the data: they %s, most of all in %s. %s", p.what,
				text.List(j.names, worstOver(2)), j.mendModel())
		}
	}
	return found(core.OK, "the data differ from the model's predictions no more than its own simulations do")
}
