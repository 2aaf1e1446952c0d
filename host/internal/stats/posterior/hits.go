package posterior

import (
	"math"
	"slices"
	"sort"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Hits returns the effective number of acceptances, (ΣL)²/ΣL², among some finite distances. counts holds their
// frequencies, or is nil if each occurs once.
func Hits(t core.Tolerance, distances, counts []float64) float64 {
	if len(distances) == 0 {
		return 0
	}
	var sum, squares float64
	for i, peak := 0, t.Log(slices.Min(distances)); i < len(distances) && !math.IsInf(peak, -1); i++ {
		value, count := math.Exp(t.Log(distances[i])-peak), 1.0
		if counts != nil {
			count = counts[i]
		}
		sum, squares = sum+count*value, squares+count*value*value
	}
	if sum == 0 {
		return 0
	}
	return sum * sum / squares
}

// Widened returns about the tightest tolerance, not below t, at which Hits reaches hits. If there is none, it
// returns one that admits all the distances.
func Widened(t core.Tolerance, distances, counts []float64, hits float64) core.Tolerance {
	enough := func(epsilon float64) bool { return Hits(t.At(epsilon), distances, counts) >= hits }
	if len(distances) == 0 || enough(t.Epsilon) {
		return t.At(t.Epsilon)
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(distances)))
	least, next, largest := sorted[0], sorted[min(1, len(sorted)-1)], sorted[len(sorted)-1]
	low, high := t.Epsilon, t.Admitting(largest).Epsilon
	switch t.Kernel {
	case core.Uniform:
		return t.At(max(low, sorted[sort.Search(len(sorted)-1, func(i int) bool { return enough(sorted[i]) })]))
	case core.Likelihood:
		high = min(largest-least, math.MaxFloat64)
	case core.Gaussian:
		// Once only the least distance counts, a tighter kernel changes nothing.
		low = max(low, math.Sqrt((next-least)*(next+least)/(2*core.Negligible)))
		if next == least {
			low = max(low, high)
		}
	}
	for low = max(low, high*1e-300, 1e-300); high > 1.01*low; {
		if middle := math.Sqrt(low) * math.Sqrt(high); enough(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return t.At(max(high, low))
}

// ExpectedESS returns the ESS that the draws behind some completions have at a tolerance, had none been stopped.
// If logRatio is not nil, it gives log u under another proposal, and the ESS is that of as many draws from that one.
func ExpectedESS(t core.Tolerance, c *core.Completions, logRatio func(parameters []float64) float64) float64 {
	var weights, squares sums
	for i, completion := range c.Rows {
		logL, next := t.Log(completion.Distance), completion.LogRatio
		if logRatio != nil {
			next = logRatio(c.ParametersOf(i))
		}
		logWeight := completion.LogRatio + logL - math.Log(completion.Survival)
		weights.add(logWeight)
		squares.add(logWeight + next + logL)
	}
	if squares.weights == 0 {
		return 0
	}
	return math.Exp(2*weights.logTotal() - squares.logTotal())
}
