// Package conditional compares simulations with the observed summaries. It tells whether those are typical of the
// simulations, and estimates a parameter's mean and sd given them. The simulations may have been selected by their
// summaries, as ABC's accepted ones are.
package conditional

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/distance"
)

// Features are functions of the summaries on which a parameter may be regressed.
type Features struct {
	// weights sum to 1. ess is their effective number.
	weights []float64
	ess     float64
	all     []feature
	// scores has each summary's normal scores.
	scores []feature
}

// feature has a value for each simulation and then the data's. It is centred and has the variance 1.
type feature struct {
	values []float64
	// summary is the one that it is a function of, or −1 for several.
	summary int
}

// NewFeatures returns the features of some weighted simulations: each summary, its normal score, and the square of
// that. For series and replicates, there are also the level, spread and roughness of runs of neighbouring summaries.
func NewFeatures(summaries [][]float64, observed, weights []float64) *Features {
	weights = floats.ScaleTo(make([]float64, len(weights)), 1/floats.Sum(weights), weights)
	f, constant := &Features{weights: weights, ess: 1 / floats.Dot(weights, weights)}, distance.Constants(summaries)
	for k := range observed {
		if constant[k] {
			continue
		}
		raw := append(columnOf(summaries, k), observed[k])
		scores := normalScores(raw)
		if f.add(scores, k) {
			f.scores = append(f.scores, f.all[len(f.all)-1])
		}
		f.add(floats.MulTo(make([]float64, len(raw)), scores, scores), k)
		// The raw values are clipped, or outliers would have all the leverage.
		sorted := slices.Sorted(slices.Values(raw[:len(summaries)]))
		low, high := sorted[len(sorted)/200], sorted[len(sorted)-1-len(sorted)/200]
		for i, y := range raw {
			raw[i] = min(max(y, low), high)
		}
		f.add(raw, k)
	}
	for length := len(f.scores); length >= 3; length = (length + 1) / 2 {
		for run := range slices.Chunk(f.scores, length) {
			f.addRun(run)
		}
	}
	return f
}

func (f *Features) addRun(run []feature) {
	n := len(f.weights) + 1
	level, spread, roughness := make([]float64, n), make([]float64, n), make([]float64, n)
	for k, scores := range run {
		for i, z := range scores.values {
			step := z - run[max(k-1, 0)].values[i]
			level[i], spread[i], roughness[i] = level[i]+z, spread[i]+math.Abs(z), roughness[i]+math.Abs(step)
		}
	}
	for _, values := range [][]float64{level, spread, roughness} {
		f.add(values, -1)
	}
}

// add standardises some values and keeps them, unless they are constant.
func (f *Features) add(values []float64, summary int) bool {
	varies := f.standardise(values)
	if varies {
		f.all = append(f.all, feature{values, summary})
	}
	return varies
}

func (f *Features) standardise(values []float64) bool {
	mean, sd := stat.PopMeanStdDev(values[:len(f.weights)], f.weights)
	floats.AddConst(-mean, values)
	floats.Scale(1/sd, values)
	return sd > 1e-12*math.Abs(mean) && !math.IsInf(sd, 1)
}

func columnOf(rows [][]float64, k int) []float64 {
	column := make([]float64, len(rows), len(rows)+1)
	for i, row := range rows {
		column[i] = row[k]
	}
	return column
}

// normalScores replaces values by the normal quantiles of their ranks. Equal ones share the middle of theirs.
func normalScores(values []float64) []float64 {
	sorted, order, scores := slices.Clone(values), make([]int, len(values)), make([]float64, len(values))
	floats.Argsort(sorted, order)
	for first, end := 0, 1; first < len(sorted); first, end = end, end+1 {
		for end < len(sorted) && sorted[end] == sorted[first] {
			end++
		}
		score := distuv.UnitNormal.Quantile(float64(first+end) / float64(2*len(sorted)))
		for _, i := range order[first:end] {
			scores[i] = score
		}
	}
	return scores
}
