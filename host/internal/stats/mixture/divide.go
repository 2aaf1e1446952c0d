package mixture

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	mostComponents = 16
	// penalty is the log-likelihood that each further number in a fit must earn.
	penalty = 1
)

// sample is points whose weights count observations.
type sample struct {
	points  [][]float64
	weights []float64
}

func (s *sample) add(x []float64, weight float64) {
	s.points, s.weights = append(s.points, x), append(s.weights, weight)
}

// counted scales the weights to sum to their ESS.
func (s sample) counted() sample {
	s.weights = floats.ScaleTo(make([]float64, len(s.weights)), floats.Sum(s.weights)/floats.Dot(s.weights, s.weights), s.weights)
	return s
}

// tree is the components that fit a sample, and the coarser ones that they were divided from.
type tree struct{ fine, coarse []Component }

// grow returns an empty tree if the points are too few.
func (s *space) grow(exact sample) (t tree) {
	// Every point shows where a ridge runs, whatever its weight, so shapes go by the weights' roots.
	evened := sample{points: exact.points}
	for _, weight := range exact.weights {
		evened.weights = append(evened.weights, math.Sqrt(weight))
	}
	evened = evened.counted()
	whole, ok := s.moments(evened)
	if !ok {
		return t
	}
	t = s.divide(evened, whole)
	if refined, _, _ := s.refine(evened, t.fine, 2); refined != nil {
		t.fine = refined
	}
	// The best proposal goes with the root of the likelihood (the paper's corollary 1), which also guards small modes.
	parts, _ := s.assign(exact.counted(), t.fine)
	for k, part := range parts {
		t.fine[k].Share = math.Sqrt(floats.Sum(part.weights) + 1)
	}
	return t
}

// divide halves a component, and then each half in turn, while two fit its points better than one.
func (s *space) divide(all sample, whole Component) (t tree) {
	numbers := 1 + s.ordered*(s.ordered+3)/2
	for _, values := range s.choices {
		numbers += len(values) - 1
	}
	open, parts := []Component{whole}, []sample{all}
	for ; len(open) > 0; open, parts = open[1:], parts[1:] {
		if len(t.fine)+len(open) < mostComponents {
			_, one := s.assign(parts[0], open[:1])
			if halves, theirs, two := s.refine(parts[0], s.halve(parts[0], open[0]), 4); len(halves) == 2 && two-one > penalty*float64(numbers) {
				t.coarse, open, parts = append(t.coarse, open[0]), append(open, halves...), append(parts, theirs...)
				continue
			}
		}
		t.fine = append(t.fine, open[0])
	}
	return t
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
	m, total := s.mix(components), 0.0
	for _, c := range components {
		total += c.Share
	}
	logScale, away := m.logScale-math.Log(total), make([]float64, s.ordered)
	parts, densities := make([]sample, len(components)), make([]float64, len(components))
	for k := range parts {
		room := min(len(all.points), 2*len(all.points)/len(parts))
		parts[k] = sample{make([][]float64, 0, room), make([]float64, 0, room)}
	}
	for i, x := range all.points {
		for k := range components {
			densities[k] = s.density(&m.terms[k], x, away) + 1e-300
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
