package likelihood

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// coordinates map parameters to the covariates of a fit. A constant parameter has no coordinate, and a choice has an
// indicator for each value but its first.
type coordinates []coordinate

type coordinate struct {
	column           int
	logged, discrete bool
	// scale is used only if it compresses heavy tails.
	scale prior.Scale
	// indicates is the value of a choice at which this is 1, or nil.
	indicates *float64
}

// newCoordinates returns coordinates that determine the parameters at some positions in a prior.
func newCoordinates(p *prior.Prior, columns []int) (c coordinates) {
	for _, column := range p.Determining(columns) {
		d := p.Marginals[column]
		if values := prior.Choices(d); values != nil {
			for _, value := range values[1:] {
				c = append(c, coordinate{column: column, discrete: true, indicates: &value})
			}
		} else {
			c = append(c, coordinate{column: column, logged: p.IsLogged(column), discrete: d.Discrete(),
				scale: prior.ScaleOf(d)})
		}
	}
	return c
}

func (c coordinates) of(parameters []float64) []float64 {
	x := make([]float64, len(c))
	for j, axis := range c {
		switch value := parameters[axis.column]; {
		case axis.logged:
			x[j] = math.Log(max(value, 1e-300))
		case axis.scale.Compresses():
			x[j], _ = axis.scale.To(value)
		case axis.indicates == nil:
			x[j] = value
		case value == *axis.indicates:
			x[j] = 1
		}
	}
	return x
}

func (c coordinates) all(parameters [][]float64) [][]float64 {
	points := make([][]float64, len(parameters))
	for i := range points {
		points[i] = c.of(parameters[i])
	}
	return points
}

// whitening is an affine map after which some points have the mean 0 and about the identity as their covariance.
type whitening struct {
	mean   []float64
	matrix *mat.Dense
}

// newWhitening mixes only coordinates that are linked by partial correlations above linked. It keeps
// the others apart, since a summary that depends on few parameters is then easier to learn.
func newWhitening(points [][]float64, extraVariance []float64, linked float64) whitening {
	d := len(points[0])
	w, sds := whitening{mean: make([]float64, d)}, make([]float64, d)
	data := mat.NewDense(len(points), d, slices.Concat(points...))
	var correlation mat.SymDense
	stat.CovarianceMatrix(&correlation, data, nil)
	for j := range d {
		w.mean[j] = stat.Mean(mat.Col(nil, j, data), nil)
		sds[j] = cmp.Or(math.Sqrt(correlation.At(j, j)+extraVariance[j]), 1)
		for i := range j {
			correlation.SetSym(i, j, correlation.At(i, j)/sds[i]/sds[j])
		}
		correlation.SetSym(j, j, 1+1e-9)
	}
	precision, group := matrixPower(&correlation, -1), make([]int, d)
	for j := range d {
		group[j] = j
		for i := range j {
			if math.Abs(precision.At(i, j)) >= linked*math.Sqrt(precision.At(i, i)*precision.At(j, j)) {
				for l, old := 0, group[i]; l < j; l++ {
					if group[l] == old {
						group[l] = j
					}
				}
			}
		}
	}
	for j := range d {
		for i := range j {
			if group[i] != group[j] {
				correlation.SetSym(i, j, 0)
			}
		}
	}
	w.matrix = mat.NewDense(d, d, nil)
	w.matrix.Apply(func(_, j int, x float64) float64 { return x / sds[j] }, matrixPower(&correlation, -0.5))
	return w
}

func matrixPower(a mat.Symmetric, power float64) *mat.SymDense {
	result := mat.NewSymDense(a.SymmetricDim(), nil)
	if err := result.PowPSD(a, power); err != nil { // too few points to span the space
		for j := range a.SymmetricDim() {
			result.SetSym(j, j, 1)
		}
	}
	return result
}

// coordinate returns coordinate j of the whitened point.
func (w whitening) coordinate(j int, x []float64) (z float64) {
	for i, entry := range w.matrix.RawRowView(j) {
		z += entry * (x[i] - w.mean[i])
	}
	return z
}
