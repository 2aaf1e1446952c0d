package cloud

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// mixture is some components, made ready for their density to be taken often.
type mixture struct {
	// logScale is taken out of each height, so that none overflows.
	logScale float64
	bells    []bell
}

type bell struct {
	*Component
	height float64
	// whitening is the inverse of Root, with its rows end to end.
	whitening []float64
	// cells has exp(h) − 1 for each integer, where h is half a step in logistic units.
	cells []float64
}

func (s *space) mix(components []Component) mixture {
	m, logHeights := mixture{bells: make([]bell, len(components))}, make([]float64, len(components))
	for k := range components {
		c := &components[k]
		m.bells[k], logHeights[k] = bell{Component: c, whitening: invert(c.Root)}, math.Log(c.Share)
		for j, row := range c.Root {
			if j < s.continuous {
				logHeights[k] -= math.Log(row[j])
			} else {
				m.bells[k].cells = append(m.bells[k].cells, math.Expm1(0.5/(row[j]*logisticScale)))
			}
		}
	}
	highest := floats.Max(logHeights)
	for k := range m.bells {
		m.bells[k].height = math.Exp(logHeights[k] - highest)
	}
	freedom, d := float64(s.freedom()), float64(s.continuous)
	above, _ := math.Lgamma((freedom + d) / 2)
	below, _ := math.Lgamma(freedom / 2)
	m.logScale = highest + above - below - d/2*math.Log((freedom-2)*math.Pi) - (freedom+d)/2*math.Log1p(d/(freedom-2))
	return m
}

// invert solves a lower triangle by forward substitution.
func invert(root [][]float64) (inverse []float64) {
	for j, row := range root {
		inverse = append(inverse, make([]float64, j+1)...)
		own := inverse[len(inverse)-j-1:]
		own[j] = 1 / row[j]
		for k := range j {
			floats.AddScaled(own[:k+1], -row[k]/row[j], inverse[k*(k+1)/2:][:k+1])
		}
	}
	return inverse
}

func (s *space) logDensity(m *mixture, x []float64) float64 {
	var room point
	away, sum := s.scratch(&room), 0.0
	for k := range m.bells {
		sum += s.density(&m.bells[k], x, away)
	}
	return m.logScale + math.Log(sum)
}

// density is that of one component times its share, in the mixture's units. away is scratch.
func (s *space) density(b *bell, x, away []float64) float64 {
	density, squares, rows := b.height, 0.0, b.whitening
	for j, centre := range b.Centre {
		away[j] = x[j] - centre
		z := dot(rows[:j+1], away)
		if rows = rows[j+1:]; j < s.continuous {
			squares += z * z
			continue
		}
		// The logistic's mass within a half of x[j], in a form that does not cancel.
		inner, outer := math.Exp(math.Abs(z)*(-1/logisticScale)), b.cells[j-s.continuous]
		density *= inner * outer * (outer + 2) / ((1 + inner*(outer+1)) * (outer + 1 + inner))
	}
	for j, chances := range b.Choices {
		density *= chances[int(x[s.ordered+j])]
	}
	spread := float64(s.freedom() - 2)
	fall := (spread + float64(s.continuous)) / (spread + squares) // 1 at a usual point, or its power would underflow
	for range (s.freedom() + s.continuous) / 2 {
		density *= fall
	}
	return density
}
