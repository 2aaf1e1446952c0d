package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// moments fits one component by its moments, with the total weight as its share. It fails if that is too small.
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
	points := mat.NewDense(len(all.points), len(s.columns), slices.Concat(all.points...))
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, points.Slice(0, len(all.points), 0, d), all.weights)
	// Dividing by n − d − 2 allows for the error of the estimate, as a predictive distribution does.
	covariance.ScaleSym((c.Share-1)/(c.Share-float64(d+2)), &covariance)
	for j := range d {
		c.Centre[j] = stat.Mean(mat.Col(nil, j, points), all.weights)
		// The jitter gives a density even to points that are collinear or identical.
		variance := covariance.At(j, j)*(1+1e-10) + 1e-28*c.Centre[j]*c.Centre[j] + 1e-200
		if j >= s.continuous {
			variance += 1.0 / 12 // the variance of rounding
		}
		covariance.SetSym(j, j, variance)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(&covariance) {
		return c, false
	}
	for j := range d {
		c.Root = append(c.Root, mat.Col(nil, j, cholesky.RawU())[:j+1])
	}
	return c, true
}

// halve splits a component's points at their mean along the most bimodal direction. That is the one with the least
// kurtosis minus squared skewness, which reaches its minimum of 1 for a two-point distribution.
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
	for i, z := range best {
		if z > 0 {
			halves[1].add(all.points[i], all.weights[i])
		} else {
			halves[0].add(all.points[i], all.weights[i])
		}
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
	var correlations mat.SymDense
	var eigen mat.EigenSym
	ordered := standard.Slice(0, len(all.points), 0, s.ordered)
	correlations.SymOuterK(1, ordered.T())
	if eigen.Factorize(&correlations, true) {
		var axes, along mat.Dense
		eigen.VectorsTo(&axes)
		along.Mul(ordered, &axes)
		for j := range s.ordered {
			projections = append(projections, mat.Col(nil, j, &along))
		}
	}
	return projections
}
