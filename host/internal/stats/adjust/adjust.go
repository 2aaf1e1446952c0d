// Package adjust is the local-linear regression adjustment of Beaumont, Zhang and
// Balding (2002): it moves each accepted draw to where it would have been, had its
// summaries matched the data.
package adjust

import (
	"math"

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

// essPerSlope is how much ESS the regression needs for each of its coefficients.
const essPerSlope = 5

// LeastESS returns the ESS that a regression on the given number of summaries needs. It needs less if some are constant
// or follow from others.
func LeastESS(summaries int) int { return essPerSlope * (summaries + 1) }

// Linear regresses each continuous parameter on the summaries. No value leaves the support of the
// prior. Its error says why no adjustment is possible.
func Linear(p *prior.Prior, observed []float64, sample *core.Sample, copies []core.Copy) (*Adjusted, error) {
	a := &Adjusted{}
	for _, c := range copies {
		a.Index, a.Distance = append(a.Index, sample.Index[c.Row]), append(a.Distance, c.Distance)
		a.Weight = append(a.Weight, c.Share*sample.Weight[c.Row])
		a.LogWeight = append(a.LogWeight, sample.LogWeight[c.Row]+math.Log(c.Share))
	}
	d, err := newDesign(copies, a.Weight, observed, int(sample.ESS/essPerSlope)-1)
	if err != nil {
		return nil, err
	}
	a.Extrapolates = d.extrapolates()
	fits := make([]fit, len(p.Marginals))
	for j, marginal := range p.Marginals {
		raw := make([]float64, len(copies))
		for i, c := range copies {
			raw[i] = sample.Parameters[j][c.Row]
		}
		fits[j] = d.fit(marginal, raw, !a.Extrapolates)
		a.Parameters = append(a.Parameters, make([]float64, len(copies)))
	}
	row := make([]float64, len(fits))
	for i := range copies {
		// Where the whole shift would leave the prior, a part of it is taken.
		for _, part := range []float64{1, 0.5, 0.25, 0.125, 0} {
			inside := true
			for j := range fits {
				row[j] = fits[j].at(i, part)
				low, high := p.Marginals[j].Bounds()
				inside = inside && (row[j] >= low && row[j] <= high || p.IsDerived(j))
			}
			p.Derive(row)
			if inside && p.Supports(row) {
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
		for i, influence := range fits[j].influences(values, m.Mean) {
			terms[copies[i].Row] += influence
		}
		// Residuals understate the errors, so correct for the degrees of freedom of the fit.
		m.MeanSE = sample.Error(terms) / (1 - float64(len(d.columns))/sample.ESS)
		a.Marginals = append(a.Marginals, m)
	}
	return a, nil
}
