// Package adjust is the local-linear regression adjustment of Beaumont, Zhang and
// Balding (2002): it moves each accepted draw to where it would have been, had its
// summaries matched the data. It does no I/O.
package adjust

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/prior"
)

// Copy is one simulation of an accepted draw. Copies differ in their summaries, so each is adjusted.
type Copy struct {
	// Row is the draw's in the sample, and Share the copy's part of that row's weight.
	Row             int
	Share, Distance float64
	Summaries       []float64
}

// Adjusted has a row for each copy.
type Adjusted struct {
	Copies []Copy
	// Weights sum to 1.
	Weights    []float64
	Parameters [][]float64
	Marginals  []posterior.Marginal
	// Remoteness is how far the data are from the middle of the accepted summaries, and
	// Radius how far nearly all of those are, by Mahalanobis's distance.
	Remoteness, Radius float64
}

// Linear regresses each continuous parameter, on its unbounded scale, on the summaries.
// So no value leaves the prior. Its error says why there can be no adjustment.
func Linear(p *prior.Prior, observed []float64, sample *posterior.Sample, copies []Copy) (*Adjusted, error) {
	a, rowWeights := &Adjusted{Copies: copies}, sample.Weights()
	for _, c := range copies {
		a.Weights = append(a.Weights, c.Share*rowWeights[c.Row])
	}
	d, err := newDesign(copies, a.Weights, observed)
	if err != nil {
		return nil, err
	}
	if least := float64(5 * (d.rank + 1)); sample.ESS() < least {
		return nil, fmt.Errorf("a regression on these summaries needs an ESS of %.0f or more; raise the step's size", least)
	}
	squares := make([]float64, len(copies))
	for _, column := range d.columns {
		for i, value := range column {
			squares[i] += value * value
		}
	}
	a.Remoteness, a.Radius = floats.Norm(d.observed, 2), math.Sqrt(posterior.Quantiles(squares, a.Weights, 0.99)[0])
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
		// Where the whole shift would break a constraint, a part of it is taken.
		for _, part := range []float64{1, 0.5, 0.25, 0.125, 0} {
			for j := range fits {
				row[j] = fits[j].at(i, part)
				a.Parameters[j][i] = row[j]
			}
			if p.Allows(row) {
				break
			}
		}
	}
	for j, values := range a.Parameters {
		m := posterior.Describe(values, a.Weights)
		terms := make([]float64, sample.Len())
		for i, influence := range d.influences(fits[j], values, m.Mean) {
			terms[copies[i].Row] += influence
		}
		// Residuals are smaller than the errors behind them.
		m.MeanSE = sample.Error(terms) / (1 - float64(d.rank)/sample.ESS())
		a.Marginals = append(a.Marginals, m)
	}
	return a, nil
}

// design holds the summaries in coordinates in which, under the weights, they have
// mean 0 and are uncorrelated with variance 1. Constant and repeated ones fall away.
type design struct {
	weights []float64
	rank    int
	// columns has a value for each copy, and observed has the data's.
	columns  [][]float64
	observed []float64
}

func newDesign(copies []Copy, weights, observed []float64) (*design, error) {
	if !slices.ContainsFunc(copies, func(c Copy) bool { return !slices.Equal(c.Summaries, observed) }) {
		return nil, errors.New("every accepted simulation matches the data, so there is nothing to correct")
	}
	d, n := &design{weights: weights}, len(copies)
	// Gram-Schmidt, with the data as a last row of weight zero.
	padded := append(slices.Clone(weights), 0)
	for k := range observed {
		column := make([]float64, n+1)
		for i, c := range copies {
			column[i] = c.Summaries[k] - observed[k]
		}
		size := inner(column, column, padded)
		floats.AddConst(-floats.Dot(column, padded), column)
		for _, earlier := range d.columns {
			floats.AddScaled(column, -inner(column, earlier[:n+1], padded), earlier[:n+1])
		}
		if left := inner(column, column, padded); left > 1e-12*size {
			floats.Scale(1/math.Sqrt(left), column)
			d.columns, d.observed = append(d.columns, column[:n]), append(d.observed, column[n])
		}
	}
	d.rank = len(d.columns)
	return d, nil
}

func inner(a, b, weights []float64) (sum float64) {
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
	places, shifts, residuals []float64
}

func (d *design) fit(marginal prior.Distribution, raw []float64) fit {
	f := fit{marginal: marginal, raw: raw}
	if marginal.Discrete() {
		return f
	}
	scale := prior.ScaleOf(marginal)
	for _, value := range raw {
		place, _ := scale.To(value)
		if math.IsInf(place, 0) { // it was rounded to a bound
			place = math.Copysign(40, place)
		}
		f.places = append(f.places, place)
	}
	f.shifts, f.residuals = make([]float64, len(raw)), slices.Clone(f.places)
	floats.AddConst(-floats.Dot(f.places, d.weights), f.residuals)
	for k, column := range d.columns {
		slope := inner(f.residuals, column, d.weights)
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
	return min(max(prior.ScaleOf(f.marginal).From(f.places[i]+part*f.shifts[i]), low, -math.MaxFloat64), high, math.MaxFloat64)
}

// influences returns what each copy adds to the error of the adjusted mean: by its own value, and through the slopes.
func (d *design) influences(f fit, values []float64, mean float64) []float64 {
	influences := slices.Clone(values)
	floats.AddConst(-mean, influences)
	if f.shifts != nil {
		scale, stretches := prior.ScaleOf(f.marginal), make([]float64, len(values))
		for i, value := range values {
			if _, logSlope := scale.To(value); !math.IsNaN(logSlope) {
				stretches[i] = math.Exp(-logSlope)
			}
		}
		for k, column := range d.columns {
			// How the mean moves with this slope.
			leverage := d.observed[k]*floats.Dot(stretches, d.weights) - inner(stretches, column, d.weights)
			for i := range influences {
				influences[i] += leverage * column[i] * f.residuals[i]
			}
		}
	}
	floats.Mul(influences, d.weights)
	return influences
}
