package mixture

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

const priorShare = 0.05

// inflation widens a tree into a proposal: factor scales the covariances, and coarse is the coarse components'
// share.
type inflation struct{ factor, coarse float64 }

// inflations are the candidates. The best factor is 2 for a normal posterior, less for one with edges, and more
// where the fit is poor. The first is the default when the sample is too small to compare them.
var inflations = []inflation{
	{2.8, 0.3}, {1.4, 0}, {1.7, 0}, {2.1, 0}, {2.8, 0}, {3.8, 0}, {1.4, 0.3}, {2.1, 0.3}, {3.8, 0.3},
}

// Fit returns a proposal for a posterior, given a weighted sample from it, or nil if the sample is too small.
func Fit(p *prior.Prior, parameters [][]float64, weights []float64) *Mixture {
	s := newSpace(p)
	all, halves, logPriors := sample{}, [2]sample{}, [2][]float64{}
	for i := range parameters {
		x := make([]float64, len(s.columns))
		if logPrior := s.encode(parameters[i], x); !math.IsInf(logPrior, -1) && weights[i] > 0 {
			half := len(all.points) % 2
			all.add(x, weights[i])
			halves[half].add(x, weights[i])
			logPriors[half] = append(logPriors[half], logPrior)
		}
	}
	t := s.grow(all)
	if t.fine == nil {
		return nil
	}
	// The ESS per draw is inversely proportional to the posterior mean of u. That mean is estimated by two-fold
	// cross-validation, since a tree overfits its own points.
	losses := make([]float64, len(inflations))
	for half := range halves {
		if trial := s.grow(halves[half]); trial.fine != nil {
			for i, candidate := range inflations {
				losses[i] += s.logSumOfRatios(trial.inflated(candidate), halves[1-half], logPriors[1-half])
			}
		}
	}
	return &Mixture{PriorShare: priorShare, Components: t.inflated(inflations[floats.MinIdx(losses)])}
}

func (t tree) inflated(by inflation) (components []Component) {
	add := func(some []Component, share float64) {
		total := 0.0
		for _, c := range some {
			total += c.Share
		}
		for _, c := range some {
			wider := Component{Share: share * c.Share / total, Centre: c.Centre, Choices: c.Choices}
			for _, row := range c.Root {
				wider.Root = append(wider.Root, floats.ScaleTo(make([]float64, len(row)), math.Sqrt(by.factor), row))
			}
			components = append(components, wider)
		}
	}
	if t.coarse == nil || by.coarse == 0 {
		add(t.fine, 1)
	} else {
		add(t.fine, 1-by.coarse)
		add(t.coarse, by.coarse)
	}
	return components
}

// logSumOfRatios returns the log of the weighted sum of u over some points.
func (s *space) logSumOfRatios(components []Component, points sample, logPriors []float64) float64 {
	m := s.prepare(components)
	terms := make([]float64, len(logPriors))
	for i, x := range points.points {
		terms[i] = math.Log(points.weights[i]) + logRatio(s.logDensity(&m, x)-logPriors[i], priorShare)
	}
	return floats.LogSumExp(terms)
}

// Approximate returns a mixture that follows an equally weighted sample, with its covariances times
// a factor, or nil if the sample is too small. It is three times as quick as Fit.
func Approximate(p *prior.Prior, parameters [][]float64, factor float64) *Mixture {
	s, all := newSpace(p), sample{}
	for i := range parameters {
		if x := make([]float64, len(s.columns)); !math.IsInf(s.encode(parameters[i], x), -1) {
			all.add(x, 1)
		}
	}
	t := s.grow(all)
	if t.fine == nil {
		return nil
	}
	return &Mixture{PriorShare: priorShare, Components: t.inflated(inflation{factor, 0.15})}
}
