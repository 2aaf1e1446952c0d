// Package adjust is the local-linear regression adjustment of Beaumont, Zhang and
// Balding (2002): it moves each accepted draw to where it would have been, had its
// summaries matched the data.
package adjust

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// Adjusted is a sample with a row for each copy, since the copies of a draw differ in their summaries.
type Adjusted struct {
	core.Sample
	Marginals []core.Marginal
	// Extrapolates says that the data have a larger Mahalanobis distance than 99% of the accepted summaries.
	Extrapolates bool
}

// Linear regresses each continuous parameter on the summaries. It works on the unbounded scale, so that no value
// leaves the support of the prior. Its error says why no adjustment is possible.
func Linear(p *prior.Prior, observed []float64, sample *core.Sample, copies []core.Copy) (*Adjusted, error) {
	a := &Adjusted{}
	for _, c := range copies {
		a.Index, a.Distance = append(a.Index, sample.Index[c.Row]), append(a.Distance, c.Distance)
		a.Weight = append(a.Weight, c.Share*sample.Weight[c.Row])
		a.LogWeight = append(a.LogWeight, sample.LogWeight[c.Row]+math.Log(c.Share))
	}
	d, err := newDesign(copies, a.Weight, observed)
	if err != nil {
		return nil, err
	}
	if least := float64(5 * (len(d.columns) + 1)); sample.ESS < least {
		return nil, fmt.Errorf("a regression on these summaries needs an ESS of %.0f or more; raise the step's size",
			least)
	}
	squares := make([]float64, len(copies))
	for _, column := range d.columns {
		for i, value := range column {
			squares[i] += value * value
		}
	}
	a.Extrapolates = floats.Norm(d.observed, 2) > math.Sqrt(posterior.Quantiles(squares, a.Weight, 0.99)[0])
	fits := make([]fit, len(p.Marginals))
	for j, marginal := range p.Marginals {
		raw := make([]float64, len(copies))
		for i, c := range copies {
			raw[i] = sample.Parameters[j][c.Row]
		}
		fits[j] = d.fit(marginal, raw)
		a.Parameters = append(a.Parameters, make([]float64, len(copies)))
	}
	row := make([]float64, len(fits))
	for i := range copies {
		// Where the whole shift would leave the prior, a part of it is taken.
		for _, part := range []float64{1, 0.5, 0.25, 0.125, 0} {
			for j := range fits {
				row[j] = fits[j].at(i, part)
			}
			if p.Derive(row); p.Supports(row) {
				break
			}
		}
		for j, value := range row {
			a.Parameters[j][i] = value
		}
	}
	for j, values := range a.Parameters {
		m := posterior.Describe(values, a.Weight)
		terms := make([]float64, sample.Len())
		for i, influence := range d.influences(fits[j], values, m.Mean) {
			terms[copies[i].Row] += influence
		}
		// Residuals understate the errors, so correct for the degrees of freedom of the fit.
		m.MeanSE = sample.Error(terms) / (1 - float64(len(d.columns))/sample.ESS)
		a.Marginals = append(a.Marginals, m)
	}
	return a, nil
}

// design holds the whitened summaries: under the weights, they have mean 0 and identity covariance. Constant and
// collinear summaries are dropped.
type design struct {
	weights []float64
	// columns has a value for each copy, and observed has the data's.
	columns  [][]float64
	observed []float64
}

func newDesign(copies []core.Copy, weights, observed []float64) (*design, error) {
	if !slices.ContainsFunc(copies, func(c core.Copy) bool { return !slices.Equal(c.Summaries, observed) }) {
		return nil, errors.New("every accepted simulation matches the data, so there is nothing to correct")
	}
	// The data are a last row, of weight zero. Each column is scaled so that its units do not decide the rank.
	d, n, padded := &design{weights: weights}, len(copies), append(slices.Clone(weights), 0)
	centred, column := mat.NewDense(n+1, len(observed), nil), make([]float64, n+1)
	for k := range observed {
		for i, c := range copies {
			column[i] = c.Summaries[k] - observed[k]
		}
		column[n] = 0
		size := math.Sqrt(weightedDot(column, column, padded))
		floats.AddConst(-floats.Dot(column, padded), column)
		floats.Scale(1/max(size, 1e-300), column)
		centred.SetCol(k, column)
	}
	var weighted, axes, scores mat.Dense
	var svd mat.SVD
	weighted.Apply(func(i, _ int, x float64) float64 { return math.Sqrt(padded[i]) * x }, centred)
	if !svd.Factorize(&weighted, mat.SVDThinV) {
		return nil, errors.New("the accepted summaries are not all finite")
	}
	svd.VTo(&axes)
	scores.Mul(centred, &axes)
	for k, spread := range svd.Values(nil) {
		if spread > 1e-6 {
			column := floats.ScaleTo(make([]float64, n+1), 1/spread, mat.Col(column, k, &scores))
			d.columns, d.observed = append(d.columns, column[:n]), append(d.observed, column[n])
		}
	}
	return d, nil
}

func weightedDot(a, b, weights []float64) (sum float64) {
	for i, weight := range weights {
		sum += weight * a[i] * b[i]
	}
	return sum
}

// fit is one parameter's regression. It has no shifts if the parameter is discrete.
type fit struct {
	marginal prior.Distribution
	raw      []float64
	// These are on the unbounded scale.
	transformed, shifts, residuals []float64
}

func (d *design) fit(marginal prior.Distribution, raw []float64) fit {
	f := fit{marginal: marginal, raw: raw}
	if marginal.Discrete() {
		return f
	}
	scale := prior.ScaleOf(marginal)
	for _, value := range raw {
		z, _ := scale.To(value)
		if math.IsInf(z, 0) { // it was rounded to a bound
			z = math.Copysign(40, z)
		}
		f.transformed = append(f.transformed, z)
	}
	f.shifts, f.residuals = make([]float64, len(raw)), slices.Clone(f.transformed)
	floats.AddConst(-floats.Dot(f.transformed, d.weights), f.residuals)
	for k, column := range d.columns {
		slope := weightedDot(f.residuals, column, d.weights)
		floats.AddScaled(f.residuals, -slope, column)
		floats.AddScaled(f.shifts, -slope, column)
		floats.AddConst(slope*d.observed[k], f.shifts)
	}
	return f
}

// at returns a copy's value after a part of its shift.
func (f *fit) at(i int, part float64) float64 {
	if f.shifts == nil || part == 0 {
		return f.raw[i]
	}
	low, high := f.marginal.Bounds()
	value := prior.ScaleOf(f.marginal).From(f.transformed[i] + part*f.shifts[i])
	return min(max(value, low, -math.MaxFloat64), high, math.MaxFloat64)
}

// influences returns each copy's contribution to the error of the adjusted mean, directly and through the slopes.
func (d *design) influences(f fit, values []float64, mean float64) []float64 {
	influences := slices.Clone(values)
	floats.AddConst(-mean, influences)
	if f.shifts != nil {
		scale, jacobians := prior.ScaleOf(f.marginal), make([]float64, len(values))
		for i, value := range values {
			if _, logSlope := scale.To(value); !math.IsNaN(logSlope) {
				jacobians[i] = math.Exp(-logSlope)
			}
		}
		for k, column := range d.columns {
			// leverage is the derivative of the adjusted mean with respect to this slope.
			leverage := d.observed[k]*floats.Dot(jacobians, d.weights) - weightedDot(jacobians, column, d.weights)
			for i := range influences {
				influences[i] += leverage * column[i] * f.residuals[i]
			}
		}
	}
	floats.Mul(influences, d.weights)
	return influences
}
