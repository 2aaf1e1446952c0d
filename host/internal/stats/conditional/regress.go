package conditional

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Estimate is a parameter's distribution at the data, by regression.
type Estimate struct {
	Mean, MeanSE, SD float64
	// Summaries lists the summaries whose own features were selected, in the order of selection: first for the mean,
	// and then for the sd.
	Summaries []int
}

// At regresses a parameter's values on the features, and then the sizes of its residuals.
// If no feature clearly matters, it returns the values' own mean and sd.
func (f *Features) At(values []float64) Estimate {
	mean := f.regress(values)
	sizes := make([]float64, len(values))
	for i, residual := range mean.residuals {
		sizes[i] = math.Abs(residual)
	}
	sd := math.Sqrt(f.dot(mean.residuals, mean.residuals) / (1 - float64(mean.terms)/f.ess))
	size, usual := f.regress(sizes), floats.Dot(sizes, f.weights)
	e := Estimate{Mean: mean.atData, MeanSE: mean.se, SD: sd, Summaries: append(mean.summaries, size.summaries...)}
	if usual > 0 {
		// A line may reach 0 before the data do, so only the part of the change that is beyond its error counts.
		change := math.Copysign(max(math.Abs(size.atData-usual)-size.se, 0), size.atData-usual)
		e.SD *= max(1+change/usual, 0.25)
	}
	return e
}

// regression has the fitted value at the data, with its standard error, and the number of features selected.
type regression struct {
	atData, se float64
	residuals  []float64
	terms      int
	summaries  []int
}

// regress is forward selection. A feature comes in only if chance would seldom make any of them look as good.
func (f *Features) regress(values []float64) regression {
	const mostTerms = 24
	n := len(values)
	r := regression{atData: floats.Dot(values, f.weights), residuals: slices.Clone(values)}
	floats.AddConst(-r.atData, r.residuals)
	candidates := append(slices.Clip(f.all), f.combination(r.residuals)...)
	// unexplained has the variance of each candidate beyond the chosen ones, which are kept orthonormal.
	unexplained, threshold := slices.Repeat([]float64{1}, len(candidates)), 2*math.Log(float64(len(candidates)))+6
	var chosen [][]float64
	leverage, total := 0.0, f.dot(r.residuals, r.residuals)
	for ; r.terms < min(mostTerms, int(f.ess/8)) && f.dot(r.residuals, r.residuals) > 1e-6*total; r.terms++ {
		best, gain, weighted := -1, 0.0, floats.MulTo(make([]float64, n), r.residuals, f.weights)
		for c, candidate := range candidates {
			if own := math.Pow(floats.Dot(weighted, candidate.values[:n]), 2) / unexplained[c]; unexplained[c] > 0.01 &&
				own > gain {
				best, gain = c, own
			}
		}
		if best < 0 || f.ess*gain < threshold*(f.dot(r.residuals, r.residuals)-gain) {
			break
		}
		column := slices.Clone(candidates[best].values)
		for _, other := range chosen {
			floats.AddScaled(column, -f.dot(column, other), other)
		}
		floats.Scale(1/math.Sqrt(f.dot(column, column)), column)
		slope := f.dot(r.residuals, column)
		// The slope must also be clear by its robust standard error, so that it does not rest on a few heavy draws.
		floats.Mul(weighted, column[:n])
		if slope*slope < min(threshold, f.ess/8)/2*floats.Dot(weighted, weighted) {
			unexplained[best] = 0
			continue
		}
		floats.AddScaled(r.residuals, -slope, column[:n])
		r.atData, leverage, chosen = r.atData+slope*column[n], leverage+column[n]*column[n], append(chosen, column)
		if k := candidates[best].summary; k >= 0 {
			r.summaries = append(r.summaries, k)
		}
		floats.MulTo(weighted, column[:n], f.weights)
		for c, candidate := range candidates {
			unexplained[c] -= math.Pow(floats.Dot(weighted, candidate.values[:n]), 2)
		}
	}
	r.terms, r.se = len(chosen), math.Sqrt(f.dot(r.residuals, r.residuals)*leverage/f.ess)
	return r
}

// combination returns a feature for many summaries that each say too little to be chosen: their sum, weighted by their
// covariances with some centred values. Each simulation is left out of the covariances for its own sum.
func (f *Features) combination(values []float64) []feature {
	sums := make([]float64, len(values)+1)
	for _, scores := range f.scores {
		floats.AddScaled(sums, f.dot(values, scores.values), scores.values)
		for i, value := range values {
			sums[i] -= f.weights[i] * value * scores.values[i] * scores.values[i]
		}
	}
	// Without a signal the sums run against the values, since each lacks its own part.
	if len(f.scores) < 5 || !f.standardise(sums) || f.dot(sums, values) < 0 {
		return nil
	}
	return []feature{{sums, -1}}
}

// dot returns the weighted sum of products over the simulations.
func (f *Features) dot(a, b []float64) (sum float64) {
	for i, weight := range f.weights {
		sum += weight * a[i] * b[i]
	}
	return sum
}
