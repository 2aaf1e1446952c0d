package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// basis is a set of polynomials of the parameters. They are products of each whitened coordinate's
// own orthonormal polynomials over the simulations, and so nearly uncorrelated there.
type basis struct {
	whitening
	// recurrences has, for each coordinate and degree, the terms of p′ = ((x − a)·p − b·p₋)/c.
	recurrences [][]recurrence
	// terms begins with the constant, and is in order of degree.
	terms []term
	// projections has, for each term above degree 2, the Gram-Schmidt coefficients of the terms before it, followed by
	// its norm. Without that step, a few outlying simulations would make such terms nearly collinear.
	projections [][]float64
}

type recurrence struct{ a, b, c float64 }

// term is a product: the term at index parent, which involves only earlier coordinates, times the polynomial of the
// given power in one coordinate. degree is the product's total degree.
type term struct{ parent, coordinate, power, degree int }

const (
	maxDegree = 6
	// maxTerms is the base of the limit on terms above degree 2. The limit grows with the simulations, to three times
	// this.
	maxTerms = 130
	// linkedAbove is the partial correlation from which two coordinates are whitened together.
	linkedAbove = 0.4
)

func newBasis(points [][]float64) *basis {
	d := len(points[0])
	b := &basis{whitening: newWhitening(points, make([]float64, d), linkedAbove), terms: []term{{coordinate: -1}}}
	for _, x := range b.whitened(points) {
		b.recurrences = append(b.recurrences, orthonormal(x))
	}
	for degree := 1; degree <= maxDegree; degree++ {
		// all has every term of this degree, and pure those in a single coordinate, for when all are too many.
		var all, pure []term
		for parent, t := range b.terms {
			for j := t.coordinate + 1; j < d; j++ {
				if power := degree - t.degree; power <= len(b.recurrences[j]) {
					product := term{parent, j, power, degree}
					all = append(all, product)
					if parent == 0 {
						pure = append(pure, product)
					}
				}
			}
		}
		if degree <= 2 || len(b.terms)+len(all) <= min(maxTerms+len(points)/20, 3*maxTerms, len(points)/4) {
			b.terms = append(b.terms, all...)
		} else if degree <= 4 {
			b.terms = append(b.terms, pure...)
		}
	}
	b.gramSchmidt(b.evaluate(b.whitened(points)))
	return b
}

// gramSchmidt orthogonalises the columns of the terms above degree 2 in place, and records the projections.
func (b *basis) gramSchmidt(columns [][]float64) {
	n := float64(len(columns[0]))
	for j, t := range b.terms {
		if t.degree <= 2 {
			continue
		}
		multiples := make([]float64, j+1)
		for range 2 { // since the first terms are only nearly orthogonal
			for i, other := range columns[:j] {
				multiple := floats.Dot(columns[j], other) / max(floats.Dot(other, other), 1e-9)
				floats.AddScaled(columns[j], -multiple, other)
				multiples[i] += multiple
			}
		}
		multiples[j] = max(math.Sqrt(floats.Dot(columns[j], columns[j])/n), 0.1)
		floats.Scale(1/multiples[j], columns[j])
		b.projections = append(b.projections, multiples)
	}
}

// orthonormal returns the three-term recurrences of the polynomials that are orthonormal over x, by Stieltjes's
// procedure. It ends early if x has few distinct values.
func orthonormal(x []float64) (recurrences []recurrence) {
	before, now := make([]float64, len(x)), slices.Repeat([]float64{1}, len(x))
	for r := (recurrence{}); len(recurrences) < maxDegree; before, now = now, before {
		r = recurrence{b: r.c, c: 1}
		for i, p := range now {
			r.a += x[i] * p * p / float64(len(x))
		}
		r.apply(before, x, now, before)
		if r.c = math.Sqrt(floats.Dot(before, before) / float64(len(x))); r.c < 1e-3 {
			break
		}
		floats.Scale(1/r.c, before)
		recurrences = append(recurrences, r)
	}
	return recurrences
}

func (r recurrence) apply(next, x, now, before []float64) {
	for i, inverse := 0, 1/r.c; i < len(x); i++ {
		next[i] = ((x[i]-r.a)*now[i] - r.b*before[i]) * inverse
	}
}

// whitened returns a column for each coordinate.
func (b *basis) whitened(points [][]float64) [][]float64 {
	columns := newColumns(len(b.mean), len(points))
	for j, column := range columns {
		for i, x := range points {
			column[i] = b.coordinate(j, x)
		}
	}
	return columns
}

// evaluate returns a column for each term.
func (b *basis) evaluate(whitened [][]float64) [][]float64 {
	n := len(whitened[0])
	columns, powers := newColumns(len(b.terms), n), make([][][]float64, len(whitened))
	floats.AddConst(1, columns[0])
	for j, x := range whitened {
		powers[j] = append([][]float64{columns[0]}, newColumns(len(b.recurrences[j]), n)...)
		for degree, r := range b.recurrences[j] {
			r.apply(powers[j][degree+1], x, powers[j][degree], powers[j][max(degree-1, 0)])
		}
	}
	for i, t := range b.terms[1:] {
		floats.MulTo(columns[i+1], columns[t.parent], powers[t.coordinate][t.power])
	}
	for _, multiples := range b.projections {
		j := len(multiples) - 1
		for i, multiple := range multiples[:j] {
			floats.AddScaled(columns[j], -multiple, columns[i])
		}
		floats.Scale(1/multiples[j], columns[j])
	}
	return columns
}

func newColumns(count, n int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, count*n), n))
}
