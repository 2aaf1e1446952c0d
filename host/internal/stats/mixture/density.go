package mixture

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// prepared holds components with the constants that make their density quick to evaluate.
type prepared struct {
	// logScale is factored out of every height, so that none overflows.
	logScale float64
	terms    []term
}

// term is one prepared component.
type term struct {
	*Component
	// height is its share over the scales of its continuous coordinates, relative to the largest of all components.
	height float64
	// whitening is the inverse of Root, as a packed lower triangle.
	whitening []float64
	// cells has exp(h) − 1 for each integer, where h is half a step in logistic units.
	cells []float64
}

func (s *space) prepare(components []Component) prepared {
	m, logHeights := prepared{terms: make([]term, len(components))}, make([]float64, len(components))
	for k := range components {
		c := &components[k]
		m.terms[k], logHeights[k] = term{Component: c, whitening: invert(c.Root)}, math.Log(c.Share)
		for j, row := range c.Root {
			if j < s.continuous {
				logHeights[k] -= math.Log(row[j])
			} else {
				m.terms[k].cells = append(m.terms[k].cells, math.Expm1(0.5/(row[j]*logisticScale)))
			}
		}
	}
	highest := floats.Max(logHeights)
	for k := range m.terms {
		m.terms[k].height = math.Exp(logHeights[k] - highest)
	}
	df, d := float64(s.df()), float64(s.continuous)
	above, _ := math.Lgamma((df + d) / 2)
	below, _ := math.Lgamma(df / 2)
	m.logScale = highest + above - below - d/2*math.Log((df-2)*math.Pi) - (df+d)/2*math.Log1p(d/(df-2))
	return m
}

// invert returns the inverse of a lower triangular matrix, packed by rows.
func invert(root [][]float64) (inverse []float64) {
	n := len(root)
	full := make([]float64, n*n)
	for j, row := range root {
		copy(full[j*n:], row)
	}
	lapack64.Trtri(blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: n, Stride: max(n, 1), Data: full})
	for j := range n {
		inverse = append(inverse, full[j*n:][:j+1]...)
	}
	return inverse
}

func (s *space) logDensity(m *prepared, x []float64) float64 {
	var buf buffer
	diff, sum := s.scratch(&buf), 0.0
	for k := range m.terms {
		sum += s.density(&m.terms[k], x, diff)
	}
	return m.logScale + math.Log(sum)
}

// density returns a component's density times its share, in units of exp(logScale). diff is scratch space.
func (s *space) density(t *term, x, diff []float64) float64 {
	density, squares, rows := t.height, 0.0, t.whitening
	for j, centre := range t.Centre {
		diff[j] = x[j] - centre
		z := dot(rows[:j+1], diff)
		rows = rows[j+1:]
		if j < s.continuous {
			squares += z * z
			continue
		}
		// The logistic's mass within a half of x[j], in a form that does not cancel.
		inner, outer := math.Exp(math.Abs(z)*(-1/logisticScale)), t.cells[j-s.continuous]
		density *= inner * outer * (outer + 2) / ((1 + inner*(outer+1)) * (outer + 1 + inner))
	}
	for j, chances := range t.Choices {
		density *= chances[int(x[s.ordered+j])]
	}
	spread := float64(s.df() - 2)
	base := (spread + float64(s.continuous)) / (spread + squares) // near 1, so that its power does not underflow
	for range (s.df() + s.continuous) / 2 {
		density *= base
	}
	return density
}
