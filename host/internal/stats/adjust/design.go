package adjust

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// design holds the whitened summaries: under the weights, they have mean 0 and identity covariance. Constant and
// collinear summaries are dropped.
type design struct {
	// Each column has a value for each copy, and then the data's, whose weight is 0.
	weights []float64
	columns [][]float64
}

// newDesign gives up as soon as it has more than most columns.
func newDesign(copies []core.Copy, weights, observed []float64, most int) (d *design, err error) {
	if !slices.ContainsFunc(copies, func(c core.Copy) bool { return !slices.Equal(c.Summaries, observed) }) {
		return nil, errors.New("every accepted simulation matches the data, so there is nothing to correct; remove adjust")
	}
	// A first pass over a few copies finds out quickly if there are too many columns.
	for _, n := range []int{min(most+5, len(copies)), len(copies)} {
		d = &design{weights: append(floats.ScaleTo(make([]float64, n), 1/floats.Sum(weights[:n]), weights[:n]), 0)}
		for k := 0; k < len(observed) && len(d.columns) <= most; k++ {
			column := make([]float64, n+1)
			for i, c := range copies[:n] {
				column[i] = c.Summaries[k] - observed[k]
			}
			d.add(column)
		}
		if len(d.columns) > most {
			return nil, fmt.Errorf(
				"a regression on these summaries needs an ESS of up to %s; raise the step's size, or remove adjust",
				text.Grouped(LeastESS(len(observed))))
		}
	}
	return d, nil
}

// add appends the part of a column that the others do not explain, and says whether there is any. It whitens the column
// in place.
func (d *design) add(column []float64) bool {
	size := math.Sqrt(d.dot(column, column))
	floats.AddConst(-floats.Dot(column, d.weights), column)
	for _, other := range d.columns {
		floats.AddScaled(column, -d.dot(column, other), other)
	}
	rest := math.Sqrt(d.dot(column, column))
	if rest > 1e-6*size {
		floats.Scale(1/rest, column)
		d.columns = append(d.columns, column)
	}
	return rest > 1e-6*size
}

// dot returns the weighted sum of products over the copies.
func (d *design) dot(a, b []float64) (sum float64) {
	for i, weight := range d.weights[:len(d.weights)-1] {
		sum += weight * a[i] * b[i]
	}
	return sum
}

// squares returns the squared Mahalanobis distance of each copy from the mean, and then the data's.
func (d *design) squares() []float64 {
	squares := make([]float64, len(d.weights))
	for _, column := range d.columns {
		for i, value := range column {
			squares[i] += value * value
		}
	}
	return squares
}

func (d *design) extrapolates() bool {
	squares := d.squares()
	return squares[len(squares)-1] > posterior.Quantiles(squares, d.weights, 0.99)[0]
}
