package mixture

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	maxComponents = 16
	// penalty is the gain in log-likelihood that each extra parameter must bring, as in AIC.
	penalty = 1
)

// sample holds points with frequency weights.
type sample struct {
	points  [][]float64
	weights []float64
}

func (s *sample) add(x []float64, weight float64) {
	s.points, s.weights = append(s.points, x), append(s.weights, weight)
}

// scaledToESS scales the weights so that they sum to their ESS.
func (s sample) scaledToESS() sample {
	scale := floats.Sum(s.weights) / floats.Dot(s.weights, s.weights)
	return sample{s.points, floats.ScaleTo(make([]float64, len(s.weights)), scale, s.weights)}
}

// tree holds the fine components that fit a sample, and the coarse ones that were split to make them.
type tree struct{ fine, coarse []Component }

// grow fits a tree by divisive clustering and EM. The tree is empty if the points are too few.
func (s *space) grow(exact sample) (t tree) {
	// Even a point of low weight shows the shape of a ridge, so shapes are fitted with the roots of the weights.
	tempered := sample{points: exact.points}
	for _, weight := range exact.weights {
		tempered.weights = append(tempered.weights, math.Sqrt(weight))
	}
	tempered = tempered.scaledToESS()
	whole, ok := s.moments(tempered)
	if !ok {
		return t
	}
	t = s.divide(tempered, whole)
	if refined, _, _ := s.refine(tempered, t.fine, 2); refined != nil {
		t.fine = refined
	}
	// The best proposal scales with the root of the likelihood (the paper's corollary 1), which protects small
	// modes.
	parts, _ := s.assign(exact.scaledToESS(), t.fine)
	for k, part := range parts {
		t.fine[k].Share = math.Sqrt(floats.Sum(part.weights) + 1)
	}
	return t
}

// divide halves a component, and then each half in turn, while two fit its points better than one.
func (s *space) divide(all sample, whole Component) (t tree) {
	parameters := 1 + s.ordered*(s.ordered+3)/2
	for _, values := range s.choices {
		parameters += len(values) - 1
	}
	open, parts := []Component{whole}, []sample{all}
	for ; len(open) > 0; open, parts = open[1:], parts[1:] {
		if len(t.fine)+len(open) < maxComponents {
			_, one := s.assign(parts[0], open[:1])
			halves, halfParts, two := s.refine(parts[0], s.halve(parts[0], open[0]), 4)
			if len(halves) == 2 && two-one > penalty*float64(parameters) {
				t.coarse, open, parts = append(t.coarse, open[0]), append(open, halves...), append(parts, halfParts...)
				continue
			}
		}
		t.fine = append(t.fine, open[0])
	}
	return t
}

// refine takes steps of EM. It returns the components, the points of each and the log-likelihood, or nothing if a
// component runs out of points.
func (s *space) refine(all sample, components []Component, steps int) ([]Component, []sample, float64) {
	for step := 0; components != nil; step++ {
		parts, logLikelihood := s.assign(all, components)
		if step == steps {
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

// assign is the E step: it divides each point's weight among the components, whose shares need not sum to 1.
func (s *space) assign(all sample, components []Component) (parts []sample, logLikelihood float64) {
	m, total := s.prepare(components), 0.0
	for _, c := range components {
		total += c.Share
	}
	logScale, diff := m.logScale-math.Log(total), make([]float64, s.ordered)
	parts, densities := make([]sample, len(components)), make([]float64, len(components))
	for k := range parts {
		capacity := min(len(all.points), 2*len(all.points)/len(parts))
		parts[k] = sample{make([][]float64, 0, capacity), make([]float64, 0, capacity)}
	}
	for i, x := range all.points {
		for k := range components {
			densities[k] = s.density(&m.terms[k], x, diff) + 1e-300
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
