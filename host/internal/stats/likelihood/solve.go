package likelihood

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/simd"
)

// predictor is a linear predictor that is being fitted, with a normal prior on each coefficient.
type predictor struct {
	linear
	// all has an element for each feature.
	all []coefficient
	// fitted has its values at the simulations, and heldOut each one's as if it had been left out.
	fitted, heldOut []float64
}

type coefficient struct {
	// The prior's variance is 0 for a feature that is left out, and +Inf for no prior.
	priorMean, priorVariance float64
	// estimate is the coefficient's value without its own prior. Its variance is 0 if the factor lacks the feature.
	estimate, variance float64
	// shared says that the prior comes from other factors, and is no longer to be changed.
	shared bool
}

// active lists the features whose prior variance is above 0. If they are too many, it keeps the best supported.
func (p *predictor) active(d *design, k int) (features []int) {
	for j, c := range p.all {
		if _, lag, _ := d.locate(j); c.priorVariance > 0 && lag <= k {
			features = append(features, j)
		}
	}
	if most := min(max(d.n/3, 1), maxTerms+d.n/20, 3*maxTerms); len(features) > most {
		support := func(j int) float64 {
			if c := p.all[j]; !c.shared && c.variance > 0 {
				return c.priorVariance / c.variance
			}
			return math.Inf(1)
		}
		slices.SortStableFunc(features, func(a, b int) int { return cmp.Compare(support(b), support(a)) })
		features = features[:most]
		slices.Sort(features)
	}
	return features
}

// step takes one Newton step, given the log-likelihood's derivative by each fitted value and minus its second
// derivative. It also updates every feature's estimate, and overwrites the gradient.
func (p *predictor) step(d *design, k int, gradient, weights []float64) {
	if d.weights != nil {
		floats.Mul(gradient, d.weights)
		floats.Mul(weights, d.weights)
	}
	features := p.active(d, k)
	size := len(features)
	next, columns := linear{features: features, coefficients: make([]float64, size)}, make([][]float64, size)
	scratch, fitted := make([]float64, d.n), make([]float64, d.n)
	for a, j := range features {
		if columns[a] = d.column(k, j, scratch); &columns[a][0] == &scratch[0] {
			columns[a] = slices.Clone(scratch)
		}
		if old, found := slices.BinarySearch(p.features, j); found {
			next.coefficients[a] = p.coefficients[old]
			floats.AddScaled(fitted, next.coefficients[a], columns[a])
		}
	}
	// move sets the fitted values, and updates the gradient to match. The step solves for a change in the coefficients,
	// and not for their values, which keeps the rounding of float32 harmless.
	move := func(to []float64) {
		for i, w := range weights {
			gradient[i] += w * (p.fitted[i] - to[i])
		}
		copy(p.fitted, to)
	}
	move(fitted)
	rows := newWeightedRows(columns, weights)
	gram, precisions, score := rows.gram(), make([]float64, size), make([]float64, size)
	for a, j := range features {
		precisions[a] = max(1/p.all[j].priorVariance, 2e-6*gram.At(a, a), 1e-200)
		score[a] = floats.Dot(columns[a], gradient) - (next.coefficients[a]-p.all[j].priorMean)/p.all[j].priorVariance
	}
	covariance := invert(gram, precisions)
	for a := range features {
		change := floats.Dot(covariance.RawRowView(a), score)
		next.coefficients[a] += change
		floats.AddScaled(fitted, change, columns[a])
	}
	move(fitted)
	p.linear = next
	if d.validates && d.isLast {
		p.partial = partialCoefficients(d, next.coefficients, columns, gradient, weights, gram, precisions)
	}
	for i, leverage := range rows.leverages(covariance) {
		// The leave-one-out formula is exact for least squares. The cap keeps it stable for isolated points.
		leverage = min(max(leverage, 0), 0.9)
		p.heldOut[i] = fitted[i] - leverage/(1-leverage)*gradient[i]/weights[i]
	}
	for j := range p.all {
		c := &p.all[j]
		if a, isActive := slices.BinarySearch(features, j); isActive {
			// Divide the coefficient's posterior by its prior.
			total, own := 1/covariance.At(a, a), 1/c.priorVariance
			c.variance = 1 / max(total-own, 1e-6*total)
			c.estimate = (total*next.coefficients[a] - own*c.priorMean) * c.variance
		} else if x := d.column(k, j, scratch); x != nil {
			var slope, curvature float64
			for i, w := range weights {
				slope, curvature = slope+x[i]*gradient[i], curvature+x[i]*x[i]*w
			}
			c.variance = 1 / max(curvature, 1e-200)
			c.estimate = slope * c.variance
		}
	}
}

// invert returns the inverse of a Gram matrix with some precisions added to its diagonal.
func invert(gram *mat.SymDense, precisions []float64) *mat.Dense {
	size := len(precisions)
	for boost := 1.0; ; boost *= 10 { // rounding may have left it indefinite
		sum := blas64.Symmetric{N: size, Stride: size, Uplo: blas.Upper, Data: slices.Clone(gram.RawSymmetric().Data)}
		for a, precision := range precisions {
			sum.Data[a*size+a] += precision + (boost-1)*2e-6*gram.At(a, a)
		}
		if root, ok := lapack64.Potrf(sum); ok {
			sum, _ = lapack64.Potri(root) // a factor that exists can be inverted
			return mat.DenseCopyOf(mat.NewSymDense(size, sum.Data))
		} else if boost > 1e8 { // not finite
			return mat.NewDense(size, size, nil)
		}
	}
}

// weightedRows is a design matrix whose rows are multiplied by the roots of their weights, and divided by unit.
type weightedRows struct {
	numbers        []float32
	n, size, width int
	unit           float64
}

// rowsAtOnce is a number of rows that fits in the processor's cache, and can be summed accurately in float32.
const rowsAtOnce = 128

func newWeightedRows(columns [][]float64, weights []float64) weightedRows {
	r := weightedRows{
		n: len(weights), size: len(columns), width: simd.Pad(len(columns), simd.TileColumns),
		unit: math.Sqrt(slices.Max(weights)),
	}
	r.numbers = make([]float32, simd.Pad(r.n, rowsAtOnce)*r.width)
	for i, w := range weights {
		row, root := r.numbers[i*r.width:][:r.size], math.Sqrt(w)/r.unit
		for a := range row {
			row[a] = float32(root * columns[a][i])
		}
	}
	return r
}

func (r weightedRows) gram() *mat.SymDense {
	sums, part := make([]float64, r.size*r.size), make([]float32, r.width*r.width)
	for rows := range slices.Chunk(r.numbers, rowsAtOnce*r.width) {
		simd.Multiply(part, rows, rows, simd.Pad(r.size, simd.TileRows), r.width, rowsAtOnce, 1, r.width)
		for a := range r.size {
			for b := a; b < r.size; b++ {
				sums[a*r.size+b] += float64(part[a*r.width+b])
			}
		}
	}
	floats.Scale(r.unit*r.unit, sums)
	return mat.NewSymDense(r.size, sums)
}

// leverages returns xᵀΣx for each row x.
func (r weightedRows) leverages(covariance *mat.Dense) []float64 {
	padded, product := make([]float32, r.size*r.width), make([]float32, rowsAtOnce*r.width)
	for a := range r.size {
		for b, entry := range covariance.RawRowView(a) {
			padded[a*r.width+b] = float32(entry * r.unit * r.unit)
		}
	}
	leverages := make([]float64, 0, r.n+rowsAtOnce)
	for rows := range slices.Chunk(r.numbers, rowsAtOnce*r.width) {
		simd.Multiply(product, rows, padded, rowsAtOnce, r.width, r.size, r.width, 1)
		for at := 0; at < len(rows); at += r.width {
			leverages = append(leverages, float64(blas32.Implementation().Sdot(r.size, rows[at:], 1, product[at:], 1)))
		}
	}
	return leverages[:r.n]
}
