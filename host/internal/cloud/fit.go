package cloud

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/prior"
)

const (
	priorShare     = 0.05
	mostComponents = 16
	// penalty is the log-likelihood that each further number in a fit must earn.
	penalty = 1.5
)

// Fit returns a proposal for the posterior of which some parameters are a weighted sample.
// It returns nil if they are too few.
func Fit(p *prior.Prior, parameters [][]float64, weights []float64) *Cloud {
	s := newSpace(p)
	var (
		all       sample
		logPriors []float64
	)
	for i := range parameters {
		x := make([]float64, len(s.columns))
		if logPrior := s.locate(parameters[i], x); !math.IsInf(logPrior, -1) && weights[i] > 0 {
			all.add(x, weights[i])
			logPriors = append(logPriors, logPrior)
		}
	}
	floats.Scale(floats.Sum(all.weights)/floats.Dot(all.weights, all.weights), all.weights)
	whole, ok := s.moments(all)
	if !ok {
		return nil
	}
	components := s.divide(all, whole)
	if refined, _, _ := s.refine(all, components, 2); refined != nil {
		components = refined
	}
	// The best proposal goes with the root of the likelihood (the paper's corollary 1), which also guards small modes.
	total := 0.0
	for k := range components {
		total += math.Sqrt(components[k].Share)
	}
	for k := range components {
		components[k].Share = math.Sqrt(components[k].Share) / total
	}
	return &Cloud{PriorShare: priorShare, Components: s.widen(components, all, logPriors)}
}

// sample is points whose weights count observations.
type sample struct {
	points  [][]float64
	weights []float64
}

func (s *sample) add(x []float64, weight float64) {
	s.points, s.weights = append(s.points, x), append(s.weights, weight)
}

// divide halves a component, and then each half in turn, while two fit its points better than one.
func (s *space) divide(all sample, whole Component) (settled []Component) {
	numbers := 1 + s.ordered*(s.ordered+3)/2
	for _, values := range s.choices {
		numbers += len(values) - 1
	}
	open, parts := []Component{whole}, []sample{all}
	for ; len(open) > 0; open, parts = open[1:], parts[1:] {
		if len(settled)+len(open) < mostComponents {
			_, one := s.assign(parts[0], open[:1])
			if halves, theirs, two := s.refine(parts[0], s.halve(parts[0], open[0]), 6); len(halves) == 2 && two-one > penalty*float64(numbers) {
				open, parts = append(open, halves...), append(parts, theirs...)
				continue
			}
		}
		settled = append(settled, open[0])
	}
	return settled
}

// refine takes steps of EM. It returns the points of each component and the
// log-likelihood too, or nothing if a component runs out of points.
func (s *space) refine(all sample, components []Component, steps int) (_ []Component, parts []sample, logLikelihood float64) {
	for step := 0; components != nil; step++ {
		if parts, logLikelihood = s.assign(all, components); step == steps {
			return components, parts, logLikelihood
		}
		components = s.fitEach(parts)
	}
	return nil, nil, 0
}

func (s *space) fitEach(parts []sample) (components []Component) {
	for _, part := range parts {
		c, ok := s.moments(part)
		if !ok {
			return nil
		}
		components = append(components, c)
	}
	return components
}

// assign shares each point among components, whose shares may have any sum.
func (s *space) assign(all sample, components []Component) (parts []sample, logLikelihood float64) {
	logScale, heights := s.weigh(components)
	total := 0.0
	for _, c := range components {
		total += c.Share
	}
	logScale -= math.Log(total)
	parts, densities := make([]sample, len(components)), make([]float64, len(components))
	for i, x := range all.points {
		for k := range components {
			densities[k] = heights[k]*s.shape(&components[k], x) + 1e-300
		}
		sum := floats.Sum(densities)
		logLikelihood += all.weights[i] * (logScale + math.Log(sum))
		for k, density := range densities {
			if density > 0.01*sum {
				parts[k].add(x, all.weights[i]*density/sum)
			}
		}
	}
	return parts, logLikelihood
}

// widen multiplies the covariances by the factor that gives the least mean of u over the
// posterior, and so the most ESS a draw. That is 2 for a normal posterior, and less for one with edges.
func (s *space) widen(components []Component, all sample, logPriors []float64) (best []Component) {
	least, highest := math.Inf(1), slices.Max(logPriors)
	for _, factor := range []float64{1.4, 1.7, 2, 2.5, 3.2} {
		wider := slices.Clone(components)
		for k := range wider {
			wider[k].Root = nil
			for _, row := range components[k].Root {
				wider[k].Root = append(wider[k].Root, floats.ScaleTo(make([]float64, len(row)), math.Sqrt(factor), row))
			}
		}
		logScale, heights := s.weigh(wider)
		mean := 0.0
		for i, x := range all.points {
			density := 1e-300
			for k := range wider {
				density += heights[k] * s.shape(&wider[k], x)
			}
			mean += all.weights[i] * math.Exp(logPriors[i]-highest) / density
		}
		if loss := math.Log(mean) - logScale; best == nil || loss < least {
			best, least = wider, loss
		}
	}
	return best
}
