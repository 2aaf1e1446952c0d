package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// design is the regressions' design matrix at some points, by column. A factor's features are, in order: the terms of
// the basis; the residuals of the summaries before it; the log magnitudes of the last few residuals; and the last few
// residuals times each coordinate.
type design struct {
	*basis
	n                        int
	coordinates, polynomials [][]float64
	// residuals has each summary's standardised residual from its mean given the parameters alone, and sizes the log of
	// that residual's magnitude.
	residuals, sizes [][]float64
	lags             int
	// validates asks for partial fits too, and isLast says that the present step is the one to make them in.
	validates, isLast bool
}

const (
	maxLags   = 64
	shortLags = 3
)

func newDesign(b *basis, points [][]float64) *design {
	d := &design{basis: b, n: len(points), coordinates: b.whitened(points)}
	d.polynomials = b.evaluate(d.coordinates)
	return d
}

// features returns the number of features that a factor can have.
func (d *design) features() int {
	if d.lags == 0 {
		return len(d.terms)
	}
	return len(d.terms) + d.lags + shortLags*(1+len(d.coordinates))
}

// The features of one class share a prior. The terms' classes are their degrees.
const (
	shortLagClass = maxDegree + 1 + iota
	longLagClass
	sizeClass
	productClass
	classes
)

// locate returns a feature's class, how many summaries it looks back, and which coordinate it has if it is a product.
func (d *design) locate(feature int) (class, lag, coordinate int) {
	switch j := feature - len(d.terms); {
	case j < 0:
		return d.terms[feature].degree, 0, 0
	case j < min(shortLags, d.lags):
		return shortLagClass, j + 1, 0
	case j < d.lags:
		return longLagClass, j + 1, 0
	case j < d.lags+shortLags:
		return sizeClass, j - d.lags + 1, 0
	default:
		j -= d.lags + shortLags
		return productClass, j%shortLags + 1, j / shortLags
	}
}

// column returns a feature of factor k, or nil if its lag reaches before the first summary. A product is written to
// scratch.
func (d *design) column(k, feature int, scratch []float64) []float64 {
	switch class, lag, coordinate := d.locate(feature); {
	case lag > k:
		return nil
	case lag == 0:
		return d.polynomials[feature]
	case class == sizeClass:
		return d.sizes[k-lag]
	case class == productClass:
		return floats.MulTo(scratch, d.residuals[k-lag], d.coordinates[coordinate])
	default:
		return d.residuals[k-lag]
	}
}

// linear is a weighted sum of some features.
type linear struct {
	features     []int
	coefficients []float64
	// partial has the coefficients of each partial fit, if there are any.
	partial [][]float64
}

func constant(value float64) linear {
	return linear{features: []int{0}, coefficients: []float64{value}}
}

func (l linear) evaluate(d *design, k int) []float64 {
	sum, scratch := make([]float64, d.n), make([]float64, d.n)
	for a, feature := range l.features {
		floats.AddScaled(sum, l.coefficients[a], d.column(k, feature, scratch))
	}
	return sum
}

// addResiduals appends the residuals of the next summary, and overwrites means with them. Outliers are clipped, or they
// would have all the leverage.
func (d *design) addResiduals(values func(i int) float64, means []float64, spread float64) {
	const farthest = 8
	sizes := make([]float64, d.n)
	for i, mean := range means {
		r := min(max((values(i)-mean)/spread, -farthest), farthest)
		// 0.02 keeps the log finite, and adding 0.5 about centres it for a standard normal residual.
		means[i], sizes[i] = r, 0.5*math.Log(r*r+0.02)+0.5
	}
	d.residuals, d.sizes = append(d.residuals, means), append(d.sizes, sizes)
}
