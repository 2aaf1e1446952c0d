package adjust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// fit is one parameter's regression. It has no shifts if the parameter is discrete.
type fit struct {
	*design
	raw []float64
	// scale maps the parameter to the line on which it is regressed. The other numbers are on that line, where a copy's
	// shift is what the adjustment adds to it.
	scale                          prior.Scale
	transformed, shifts, residuals []float64
	// logLikelihood is that of the raw values under normal residuals, for each unit of weight.
	logLikelihood float64
}

// fit regresses a parameter as it is, or on its unbounded scale if that fits better, as it does near a bound.
// flexible allows for curvature, and for a spread that varies.
func (d *design) fit(marginal prior.Distribution, raw []float64, flexible bool) fit {
	if marginal.Discrete() {
		return fit{design: d, raw: raw}
	}
	best, other := d.regress(prior.Identity(), raw), d.regress(prior.ScaleOf(marginal), raw)
	if other.logLikelihood > best.logLikelihood {
		best = other
	}
	stretches := slices.Repeat([]float64{1}, len(raw))
	if flexible {
		best = best.withCurvature()
		best.equaliseSpread(stretches)
	}
	// Residuals are smaller than errors by √(1 − leverage), which matters if there are many summaries.
	for i, square := range best.squares()[:len(raw)] {
		leverage := min(d.weights[i]*(1+square), 0.75)
		best.shifts[i] += best.residuals[i] * (stretches[i]/math.Sqrt(1-leverage) - 1)
	}
	return best
}

func (d *design) regress(scale prior.Scale, raw []float64) fit {
	n := len(raw)
	f := fit{design: d, raw: raw, scale: scale, shifts: make([]float64, n)}
	for i, value := range raw {
		z, logSlope := scale.To(value)
		if math.IsInf(z, 0) { // it was rounded to a bound
			z, logSlope = math.Copysign(40, z), 0
		}
		f.transformed, f.logLikelihood = append(f.transformed, z), f.logLikelihood+d.weights[i]*logSlope
	}
	f.residuals = slices.Clone(f.transformed)
	floats.AddConst(-floats.Dot(f.transformed, d.weights[:n]), f.residuals)
	for _, column := range d.columns {
		slope := d.dot(f.residuals, column)
		floats.AddScaled(f.residuals, -slope, column[:n])
		floats.AddScaled(f.shifts, -slope, column[:n])
		floats.AddConst(slope*column[n], f.shifts)
	}
	f.logLikelihood -= math.Log(d.dot(f.residuals, f.residuals)) / 2
	return f
}

// withCurvature adds the square of the fitted values to the regression (Ramsey 1969), if its slope is clearly not 0.
func (f fit) withCurvature() fit {
	d, column := &design{f.weights, slices.Clip(f.columns)}, make([]float64, len(f.weights))
	floats.MulTo(column[:len(f.raw)], f.shifts, f.shifts)
	if d.add(column) && d.explains(column, f.residuals) {
		return d.regress(f.scale, f.raw)
	}
	return f
}

// explains says whether the slope of some centred values on one of the columns is clearly not 0.
func (d *design) explains(column, values []float64) bool {
	const leastScore = 4
	terms := floats.MulTo(make([]float64, len(values)), values, column[:len(values)])
	floats.Mul(terms, d.weights[:len(values)])
	return math.Abs(floats.Sum(terms)) > leastScore*floats.Norm(terms, 2)
}

// equaliseSpread corrects for heteroscedasticity (Blum and François 2010), if the spread clearly varies with the fitted
// values or their squares. It sets each residual's stretch to the factor that gives it the spread at the data.
func (f fit) equaliseSpread(stretches []float64) {
	n, d, sizes := len(f.raw), &design{weights: f.weights}, make([]float64, len(f.raw))
	for i, residual := range f.residuals {
		sizes[i] = math.Abs(residual)
	}
	usual := floats.Dot(sizes, f.weights[:n])
	floats.AddConst(-usual, sizes)
	spreads := slices.Repeat([]float64{usual}, n+1)
	linear := append(slices.Clone(f.shifts), 0) // the last is the data's
	for _, column := range [][]float64{linear, floats.MulTo(make([]float64, n+1), linear, linear)} {
		if d.add(column) && d.explains(column, sizes) {
			floats.AddScaled(spreads, d.dot(sizes, column), column)
		}
	}
	for i := 0; i < n && usual > 0; i++ {
		stretches[i] = max(spreads[n], usual/2) / max(spreads[i], usual/2)
	}
}

// at returns a copy's value after a part of its shift.
func (f *fit) at(i int, part float64) float64 {
	if f.shifts == nil || part == 0 {
		return f.raw[i]
	}
	return min(max(f.scale.From(f.transformed[i]+part*f.shifts[i]), -math.MaxFloat64), math.MaxFloat64)
}

// influences returns each copy's contribution to the error of the adjusted mean, directly and through the slopes.
func (f *fit) influences(values []float64, mean float64) []float64 {
	influences, weights := slices.Clone(values), f.weights[:len(values)]
	floats.AddConst(-mean, influences)
	if f.shifts != nil {
		jacobians := make([]float64, len(values))
		for i, value := range values {
			if _, logSlope := f.scale.To(value); !math.IsNaN(logSlope) {
				jacobians[i] = math.Exp(-logSlope)
			}
		}
		for _, column := range f.columns {
			// sensitivity is the derivative of the adjusted mean with respect to this slope.
			sensitivity := column[len(values)]*floats.Dot(jacobians, weights) - f.dot(jacobians, column)
			for i := range influences {
				influences[i] += sensitivity * column[i] * f.residuals[i]
			}
		}
	}
	floats.Mul(influences, weights)
	return influences
}
