package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// applyInfluence multiplies each trace's u by the root of its influence. The search then minimises the variance of the
// means and of the intervals' ends, in place of 1/ESS.
func (ts *trainingSet) applyInfluence() {
	weights := make([]float64, len(ts.traces))
	for i := range weights {
		weights[i] = ts.weights[i] * ts.ratios[i] * math.Sqrt(ts.hits[i])
	}
	if !(floats.Sum(weights) > 0) {
		return
	}
	floats.Scale(1/floats.Sum(weights), weights)
	const share = 0.1 // the hits are too few for quantiles further out
	z := distuv.UnitNormal.Quantile(1 - share)
	ts.influence = &stopping.Influence{Base: 0.3}
	if ts.ByESS {
		ts.influence.Base = 4
	}
	var values, valueWeights []float64
	for column, name := range ts.Layout.Parameters {
		values, valueWeights = values[:0], valueWeights[:0]
		for i, weight := range weights {
			if weight > 0 {
				values, valueWeights = append(values, ts.traces[i].Row[column]), append(valueWeights, weight)
			}
		}
		// Most of an integer's posterior may be on one value. It then has no tails to speak of.
		if q := posterior.Quantiles(values, valueWeights, share, 0.5, 1-share); q[0] < q[1] && q[1] < q[2] {
			spread := stopping.Spread{Parameter: name, Median: q[1], Below: (q[1] - q[0]) / z, Above: (q[2] - q[1]) / z}
			ts.influence.Spreads = append(ts.influence.Spreads, spread)
		}
	}
	root, _ := ts.influence.Bind(ts.Layout.Parameters) // the spreads are positive, and of these parameters
	ts.plainRatios = ts.ratios
	ts.ratios = make([]float64, len(ts.traces))
	for i := range ts.traces {
		ts.ratios[i] = ts.plainRatios[i] * root(ts.traces[i].Row)
	}
}

// essGain returns a design's gain in ESS per cost, whatever it was tuned for.
func (ts *trainingSet) essGain(d design) float64 {
	if ts.plainRatios == nil {
		return d.gain
	}
	plain := *ts
	plain.ratios = ts.plainRatios
	return plain.gain(d.stages, d.chance)
}

// leastGain returns a design's least gain in precision over the means and the intervals' ends. If the design would lose
// ESS, which the rest of the posterior needs, it returns the gain in ESS instead.
func (ts *trainingSet) leastGain(d design) float64 {
	if ts.influence == nil || len(ts.influence.Spreads) == 0 {
		return d.gain
	} else if gain := ts.essGain(d); gain < 1 {
		return gain
	}
	_, plainCost := ts.moments(nil, d.chance)
	factors := make([]float64, len(ts.traces))
	_, cost := ts.momentsAndFactors(d.stages, d.chance, factors)
	least := math.Inf(1)
	for _, s := range ts.influence.Spreads {
		var own, plain [3]float64
		column := slices.Index(ts.Layout.Parameters, s.Parameter)
		for i, factor := range factors {
			z, square := s.Score(ts.traces[i].Row[column]), ts.weights[i]*ts.plainRatios[i]*ts.plainRatios[i]*d.chance[i]
			// The steps at the ends are smoothed, since few traces lie beyond them.
			for k, influence := range [3]float64{z * z, logistic(3 * (z - 1.96)), logistic(3 * (-z - 1.96))} {
				own[k], plain[k] = own[k]+square*influence*factor, plain[k]+square*influence
			}
		}
		least = min(least, plain[0]/own[0], plain[1]/own[1], plain[2]/own[2])
	}
	return least * plainCost / cost
}
