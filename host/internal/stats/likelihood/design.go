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
	// A subset has some rows of a sample, with their folds and their weights, which are nil if they are equal.
	rows, folds []int
	weights     []float64
	*progress
}

// progress is how far a fit has got. A design shares it with its subsets.
type progress struct {
	// lags is how many earlier summaries a factor can look back to.
	lags int
	// validates asks for partial fits too, and isLast says that the present step is the one to make them in.
	validates, isLast bool
}

// A factor looks back to at most maxLags summaries. Only the last shortLags give it magnitudes and products.
const (
	maxLags   = 64
	shortLags = 3
)

func newDesign(b *basis, points [][]float64) *design {
	d := &design{basis: b, n: len(points), coordinates: b.whitened(points), progress: &progress{}}
	d.polynomials = b.evaluate(d.coordinates)
	return d
}

// subset returns the design of some of d's rows. Their weights sum to their effective number.
func (d *design) subset(rows, folds []int, weights []float64) *design {
	sub := *d
	sub.n, sub.rows, sub.folds = len(rows), rows, folds
	if sub.n < d.n {
		sub.coordinates, sub.polynomials = nil, nil
		for _, column := range d.coordinates {
			sub.coordinates = append(sub.coordinates, inOrder(column, rows))
		}
		for _, column := range d.polynomials {
			sub.polynomials = append(sub.polynomials, inOrder(column, rows))
		}
	}
	if sub.weights = weights; sub.weights != nil {
		floats.Scale(floats.Sum(sub.weights)/floats.Dot(sub.weights, sub.weights), sub.weights)
	}
	return &sub
}

func (d *design) weight(i int) float64 {
	if d.weights == nil {
		return 1
	}
	return d.weights[i]
}

// repeats is a row's weight as a number of times to list it, for training that takes no weights.
// A design without weights, such as that of a series' first factors, counts for less than one with them. Counting
// all alike gave no better posteriors in the benchmark lazy-surrogate.
func (d *design) repeats(i int) int {
	if d.weights == nil {
		return 1
	}
	// The golden ratio spreads the rounding evenly.
	_, offset := math.Modf(float64(i) * math.Phi)
	return int(4*d.weights[i] + offset)
}

func (d *design) fold(i int) int {
	if d.folds == nil {
		return i % folds
	}
	return d.folds[i]
}

// takeResiduals gives a subset those residuals of the whole design that its factors, from first to before end, look
// back to.
func (d *design) takeResiduals(whole *design, first, end int) {
	d.residuals, d.sizes = whole.residuals, whole.sizes
	if d.n == whole.n {
		return
	}
	d.residuals, d.sizes = make([][]float64, end), make([][]float64, end)
	for k := max(first-maxLags, 0); k < end; k++ {
		d.residuals[k], d.sizes[k] = inOrder(whole.residuals[k], d.rows), inOrder(whole.sizes[k], d.rows)
	}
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
