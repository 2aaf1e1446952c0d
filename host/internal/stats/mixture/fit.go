package mixture

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

const priorShare = 0.05

// inflation is how much wider than its tree a mixture is: by a factor on the covariances, and a share for the coarse.
type inflation struct{ factor, coarse float64 }

// The best factor is 2 for a normal posterior, less for one with edges, and more where the fit is poor.
// The first is for a sample too small to tell.
var inflations = []inflation{{2.8, 0.3}, {1.4, 0}, {1.7, 0}, {2.1, 0}, {2.8, 0}, {3.8, 0}, {1.4, 0.3}, {2.1, 0.3}, {3.8, 0.3}}

// Fit returns a proposal for the posterior of which some parameters are a weighted sample.
// It returns nil if they are too few.
func Fit(p *prior.Prior, parameters [][]float64, weights []float64) *Mixture {
	s := newSpace(p)
	var (
		all       sample
		halves    [2]sample
		logPriors [2][]float64
	)
	for i := range parameters {
		x := make([]float64, len(s.columns))
		if logPrior := s.locate(parameters[i], x); !math.IsInf(logPrior, -1) && weights[i] > 0 {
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
	// The ESS of a draw goes with one over the posterior mean of u. A tree flatters the
	// points that it was fitted to, so that of each half is tried on the other.
	losses := make([]float64, len(inflations))
	for half := range halves {
		if trial := s.grow(halves[half]); trial.fine != nil {
			for b, inflation := range inflations {
				losses[b] += s.logSumOfRatios(trial.inflated(inflation), halves[1-half], logPriors[1-half])
			}
		}
	}
	return &Mixture{PriorShare: priorShare, Components: t.inflated(inflations[floats.MinIdx(losses)])}
}

func (t tree) inflated(b inflation) (components []Component) {
	add := func(some []Component, share float64) {
		total := 0.0
		for _, c := range some {
			total += c.Share
		}
		for _, c := range some {
			wider := Component{Share: share * c.Share / total, Centre: c.Centre, Choices: c.Choices}
			for _, row := range c.Root {
				wider.Root = append(wider.Root, floats.ScaleTo(make([]float64, len(row)), math.Sqrt(b.factor), row))
			}
			components = append(components, wider)
		}
	}
	if t.coarse == nil || b.coarse == 0 {
		add(t.fine, 1)
	} else {
		add(t.fine, 1-b.coarse)
		add(t.coarse, b.coarse)
	}
	return components
}

// logSumOfRatios returns the log of the weighted sum of u over some points.
func (s *space) logSumOfRatios(components []Component, points sample, logPriors []float64) float64 {
	m := s.mix(components)
	terms := make([]float64, len(logPriors))
	for i, x := range points.points {
		terms[i] = math.Log(points.weights[i]) + logRatio(s.logDensity(&m, x)-logPriors[i], priorShare)
	}
	return floats.LogSumExp(terms)
}
