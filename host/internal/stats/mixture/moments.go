package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// moments fits one component, whose share is the number of observations, unless those are too few.
func (s *space) moments(all sample) (c Component, ok bool) {
	d := s.ordered
	c = Component{Share: floats.Sum(all.weights), Centre: make([]float64, d)}
	if !(c.Share >= float64(2*d+5)) {
		return c, false
	}
	for j, values := range s.choices {
		// No value is ruled out, however seldom it was seen.
		counts := slices.Repeat([]float64{(1 + 0.05*c.Share) / float64(len(values))}, len(values))
		for i, x := range all.points {
			counts[int(x[d+j])] += all.weights[i]
		}
		floats.Scale(1/floats.Sum(counts), counts)
		c.Choices = append(c.Choices, counts)
	}
	if d == 0 {
		return c, true
	}
	for i, x := range all.points {
		floats.AddScaled(c.Centre, all.weights[i]/c.Share, x[:d])
	}
	// The divisor allows for the error in so few points, as a predictive distribution does.
	covariance, away, divisor := make([]float64, d*d), make([]float64, d), c.Share-float64(d+2)
	for i, x := range all.points {
		floats.SubTo(away, x[:d], c.Centre)
		for j := range d {
			floats.AddScaled(covariance[j*d+j:(j+1)*d], all.weights[i]/divisor*away[j], away[j:])
		}
	}
	for j, centre := range c.Centre {
		// Points on a line, or all at one place, must still have a density.
		covariance[j*d+j] += 1e-10*covariance[j*d+j] + 1e-28*centre*centre + 1e-200
		if j >= s.continuous {
			covariance[j*d+j] += 1.0 / 12
		}
	}
	var (
		cholesky mat.Cholesky
		root     mat.TriDense
	)
	if !cholesky.Factorize(mat.NewSymDense(d, covariance)) {
		return c, false
	}
	cholesky.LTo(&root)
	for j := range d {
		c.Root = append(c.Root, mat.Row(nil, j, &root)[:j+1])
	}
	return c, true
}

// halve cuts a component's points in two, across the direction along which they look most
// like two groups: where kurtosis less squared skewness, which is 1 for two points, is least.
func (s *space) halve(all sample, c Component) []Component {
	var best []float64
	least := math.Inf(1)
	for _, along := range s.projections(all, c) {
		mean, sd := stat.PopMeanStdDev(along, all.weights)
		var skewness, kurtosis float64
		for i := range along {
			along[i] = (along[i] - mean) / sd
			cube := all.weights[i] / c.Share * along[i] * along[i] * along[i]
			skewness, kurtosis = skewness+cube, kurtosis+cube*along[i]
		}
		if score := kurtosis - skewness*skewness; sd > 1e-9 && score < least {
			best, least = along, score
		}
	}
	var halves [2]sample
	for i, place := range best {
		half := &halves[0]
		if place > 0 {
			half = &halves[1]
		}
		half.add(all.points[i], all.weights[i])
	}
	return s.fitEach(halves[:])
}

// projections returns where the points lie along each coordinate, and along each principal axis of their correlations.
func (s *space) projections(all sample, c Component) (projections [][]float64) {
	if len(s.columns) == 0 {
		return nil
	}
	standard := mat.NewDense(len(all.points), len(s.columns), slices.Concat(all.points...))
	for j, row := range c.Root {
		sd := floats.Norm(row, 2)
		for i, x := range all.points {
			standard.Set(i, j, (x[j]-c.Centre[j])/sd)
		}
	}
	for j := range s.columns {
		projections = append(projections, mat.Col(nil, j, standard))
	}
	if s.ordered < 2 {
		return projections
	}
	var (
		correlations mat.SymDense
		eigen        mat.EigenSym
		axes, along  mat.Dense
	)
	ordered := standard.Slice(0, len(all.points), 0, s.ordered)
	if correlations.SymOuterK(1, ordered.T()); eigen.Factorize(&correlations, true) {
		eigen.VectorsTo(&axes)
		along.Mul(ordered, &axes)
		for j := range s.ordered {
			projections = append(projections, mat.Col(nil, j, &along))
		}
	}
	return projections
}
