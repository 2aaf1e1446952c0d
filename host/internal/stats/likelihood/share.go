package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// In a series, or among replicates, a feature's coefficient changes little from one summary to the next, or to the
// next but one. Its prior is then centred on what the neighbouring factors have found, which removes most of the noise.

// smoother predicts a factor's coefficient from those of the factors at multiples of period from it. It fits a parabola
// to up to reach of them on either side, or with reach = 0 takes the precision-weighted mean of all.
type smoother struct{ period, reach int }

func smoothers(factors int) (all []smoother) {
	for period := 1; period <= min(5, factors/3); period++ {
		all = append(all, smoother{period, 0})
		for reach := 3; reach <= 48 && reach*period < factors && 6*period <= factors; reach *= 2 {
			all = append(all, smoother{period, reach})
		}
	}
	return all
}

// predict returns a prediction for each coefficient that does not use its own estimate, with the prediction's variance.
func (s smoother) predict(all []*coefficient) (means, variances []float64) {
	means, variances = make([]float64, len(all)), make([]float64, len(all))
	precisions, totals := make([]float64, len(all)), make([][2]float64, s.period)
	for k, c := range all {
		if c.variance > 0 {
			precisions[k] = 1 / c.variance
			totals[k%s.period][0] += precisions[k]
			totals[k%s.period][1] += precisions[k] * c.estimate
		}
	}
	for k, c := range all {
		if total := totals[k%s.period]; s.reach == 0 {
			variances[k] = 1 / (total[0] - precisions[k])
			means[k] = (total[1] - precisions[k]*c.estimate) * variances[k]
			continue
		}
		var m0, m1, m2, m3, m4, y0, y1, y2 float64
		for offset := max(-s.reach, -(k / s.period)); offset <= s.reach && k+offset*s.period < len(all); offset++ {
			if other, x := k+offset*s.period, float64(offset); offset != 0 {
				w, y := precisions[other], all[other].estimate
				m0, m1, m2, m3, m4 = m0+w, m1+w*x, m2+w*x*x, m3+w*x*x*x, m4+w*x*x*x*x
				y0, y1, y2 = y0+w*y, y1+w*x*y, y2+w*x*x*y
			}
		}
		// The first row of the inverse of the normal equations, by cofactors.
		c0, c1, c2 := m2*m4-m3*m3, m2*m3-m1*m4, m1*m3-m2*m2
		determinant := m0*c0 + m1*c1 + m2*c2
		means[k], variances[k] = (c0*y0+c1*y1+c2*y2)/determinant, c0/determinant
	}
	for k, c := range all {
		if !(variances[k] > 0 && variances[k] < 1e4*c.variance) { // too few neighbours
			means[k], variances[k] = 0, 1e4*c.variance
		}
	}
	return means, variances
}

// gain is by how much a smoother's predictions make the estimates more likely than a prediction of 0 does.
func (s smoother) gain(all []*coefficient) float64 {
	means, variances := s.predict(all)
	// The errors are mostly normal, but some are of any size.
	logDensity := func(difference, variance float64) float64 {
		squares := difference * difference / variance
		return math.Log((exp(-squares/2) + 0.1/math.Sqrt(4+squares)) / math.Sqrt(variance))
	}
	// A prediction must gain by its values, and not by the spread that it allows.
	var smoothed, zero, wideZero float64
	for k, c := range all {
		if c.variance > 0 {
			smoothed += logDensity(c.estimate-means[k], c.variance+variances[k])
			zero += logDensity(c.estimate, c.variance)
			wideZero += logDensity(c.estimate, c.variance+variances[k])
		}
	}
	return smoothed - max(zero, wideZero)
}

// across returns a feature's coefficient in each factor.
func across(predictors []*predictor, feature int) (all []*coefficient) {
	for _, p := range predictors {
		all = append(all, &p.all[feature])
	}
	return all
}

// leastGain, a log-likelihood ratio, is more than the best of the smoothers gains by chance.
const leastGain = 6

// chooseShared returns the smoother of each feature that gains from one. It takes the priors off those
// features, so that the next step gives estimates that can be averaged without bias.
func chooseShared(d *design, predictors []*predictor) map[int]smoother {
	gains, best, candidates := make([]float64, d.features()), make([]smoother, d.features()), smoothers(len(predictors))
	inParallel(len(gains), func(j int) {
		all := across(predictors, j)
		for _, s := range candidates {
			if gain := s.gain(all); gain > gains[j] {
				gains[j], best[j] = gain, s
			}
		}
	})
	order, chosen := make([]int, len(gains)), map[int]smoother{}
	floats.ArgsortStable(gains, order)
	for rank := len(order) - 1; rank >= 0 && gains[rank] > leastGain && len(chosen) < min(d.n/8, maxTerms); rank-- {
		chosen[order[rank]] = best[order[rank]]
		for _, c := range across(predictors, order[rank]) {
			c.priorVariance, c.shared = math.Inf(1), true
		}
	}
	return chosen
}

// share centres the priors of the chosen features on their smoothers' predictions.
func share(predictors []*predictor, chosen map[int]smoother) {
	for feature, s := range chosen {
		all := across(predictors, feature)
		means, variances := s.predict(all)
		data := slices.Repeat([]grid{{1, 1, 1, 1, 1, 1, 1}}, len(all))
		for k, c := range all {
			if c.variance > 0 {
				data[k] = likelihoods((c.estimate - means[k]) / math.Sqrt(c.variance+variances[k]))
			}
		}
		common := mixtureWeights(data)
		for k, c := range all {
			c.priorMean = means[k]
			c.priorVariance = variances[k] + common.times(data[k]).priorVariance()*(c.variance+variances[k])
			// An estimate over 10 sd from its prediction, as for a summary in other units, gets a flat prior.
			if off := c.estimate - c.priorMean; off*off > 100*(c.variance+variances[k]) {
				c.priorVariance = math.Inf(1)
			}
		}
	}
}
