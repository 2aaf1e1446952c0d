package likelihood

import "math"

// A coefficient's prior is a mixture of normals with these variances, in units of its estimate's variance. The weights
// are learned from the other coefficients (empirical Bayes, as in Stephens 2017), so the prior adapts to both sparse
// and dense problems.
var gridVariances = [...]float64{0, 1.5, 6, 30, 300, 1e4, 1e6}

// grid has a weight or a likelihood for each component of a mixture.
type grid [len(gridVariances)]float64

// likelihoods returns each component's likelihood, up to a factor, for an estimate that is t standard errors from the
// prior's mean.
func likelihoods(t float64) (g grid) {
	squares := min(t*t, 1e7)
	for i, v := range gridVariances {
		g[i] = exp(-squares/2/(1+v)) / math.Sqrt(1+v)
	}
	return g
}

// times returns the normalised elementwise product, such as the posterior from a prior and likelihoods.
func (g grid) times(other grid) grid {
	total := 0.0
	for i := range g {
		g[i] *= other[i]
		total += g[i]
	}
	for i, inverse := 0, 1/total; i < len(g); i++ {
		g[i] *= inverse
	}
	return g
}

func (g *grid) add(other grid, factor float64) {
	for i := range g {
		g[i] += factor * other[i]
	}
}

// mixtureWeights estimates a mixture's weights from its components' likelihoods for each observation, with
// pseudo-counts that favour the first component. It is the EM algorithm, over-relaxed to steps of double length.
func mixtureWeights(all []grid) grid {
	weak, even := grid{2, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05}, grid{1, 1, 1, 1, 1, 1, 1}
	current, every := grid{4, 1, 1, 1, 1, 1, 1}.times(even), 1+len(all)/2000
	for step := range 40 {
		counts := weak
		for i := 0; i < len(all); i += every {
			counts.add(current.times(all[i]), 1)
		}
		counts = counts.times(even)
		for g := 0; g < len(counts) && step > 2 && step < 38; g++ {
			counts[g] *= min(max(counts[g]/current[g], 0.5), 2)
		}
		current = counts.times(even)
	}
	return current
}

// priorVariance returns the variance of the normal prior that shrinks an estimate as much as the mixture does, given
// the components' posterior weights. It is in units of the estimate's variance.
func (g grid) priorVariance() float64 {
	lost := 0.0
	for i, v := range gridVariances {
		lost += g[i] / (1 + v)
	}
	return 1/lost - 1
}

const (
	// strength is the pseudo-count of a class's weights, when they are combined with those of a feature or a factor.
	strength = 4
	// A feature is left out if its prior's variance is under cutoff times its estimate's.
	cutoff = 0.2
)

// shrink gives the coefficients of all the factors new priors. Each takes the mixture weights of its class, tilted
// towards those of the same feature in other factors, and those of the same class in its own factor.
func shrink(d *design, predictors []*predictor) {
	type member struct {
		*coefficient
		factor, feature int
	}
	var members [classes][]member
	for k, p := range predictors {
		for j := 1; j < len(p.all); j++ {
			if class, _, _ := d.locate(j); p.all[j].variance > 0 && !p.all[j].shared {
				members[class] = append(members[class], member{&p.all[j], k, j})
			}
		}
	}
	for _, class := range members {
		data := make([]grid, len(class))
		for i, m := range class {
			data[i] = likelihoods(m.estimate / math.Sqrt(m.variance))
		}
		common, byFactor, byFeature := mixtureWeights(data), make([]grid, len(predictors)), make([]grid, d.features())
		for i, m := range class {
			byFactor[m.factor].add(common.times(data[i]), 1)
			byFeature[m.feature].add(common.times(data[i]), 1)
		}
		for i, m := range class {
			own, prior := common.times(data[i]), grid{}
			for g := range prior {
				others := func(counts grid) float64 { return max(counts[g]-own[g], 0) + strength*common[g] }
				prior[g] = others(byFactor[m.factor]) * others(byFeature[m.feature]) / common[g]
			}
			// A prior tightens by steps, or features that can stand in for each other would all be dropped at once.
			relative := max(prior.times(data[i]).priorVariance(), min(m.priorVariance/m.variance, 2)/4)
			m.priorVariance = relative * m.variance
			if relative < cutoff {
				m.priorVariance = 0
			}
		}
	}
}
