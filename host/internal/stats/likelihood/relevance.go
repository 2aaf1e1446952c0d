package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

// A factor of a series is needed only where the summaries before it are as observed. A simulation's relevance to it is
// a normal kernel of the gap between those summaries and the data, in normal scores.

// bandwidth is that kernel's standard deviation.
const bandwidth = 0.7

// LogRelevance returns the kernel's log as a function of one summary, given some weighted values of it and the
// observed one. Normal scores make every kind of summary alike, whatever its units and its skew.
func LogRelevance(values, weights []float64, observed float64) regress.Curve {
	const mostKnots = 24
	curve := regress.Curve{X: append(regress.Knots(values, weights, mostKnots), observed)}
	slices.Sort(curve.X)
	curve.X = slices.Compact(curve.X)
	total, margin := floats.Sum(weights), 0.5/float64(len(values))
	score := func(x float64) float64 {
		rank := 0.0
		for i, value := range values {
			if value < x {
				rank += weights[i]
			} else if value == x {
				rank += weights[i] / 2
			}
		}
		return distuv.UnitNormal.Quantile(margin + (1-2*margin)*min(rank/total, 1))
	}
	centre := score(observed)
	for _, x := range curve.X {
		curve.Y = append(curve.Y, -math.Pow((score(x)-centre)/bandwidth, 2)/2)
	}
	return curve
}

// localWeights returns the weights of some rows times their relevance to factor k. Like stopping,
// weights that depend only on the earlier summaries leave the factor's target unchanged.
func (s *sample) localWeights(rows []int, k int, observed []float64) []float64 {
	const lags, least = 3, 0.01
	logs, selection := make([]float64, len(rows)), inOrder(s.selection, rows)
	for earlier := max(k-lags, 0); earlier < k; earlier++ {
		column := s.column(earlier, rows)
		curve := LogRelevance(column, selection, observed[earlier])
		for a, y := range column {
			logs[a] += curve.At(y) / float64(min(k, lags))
		}
	}
	for a, i := range rows {
		logs[a] = least + math.Exp(logs[a])
		if s.weights != nil {
			logs[a] *= s.weights[i]
		}
	}
	return logs
}
