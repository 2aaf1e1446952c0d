package posterior

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Precision returns the least ratio, over the parameters' means and the ends of their 95% intervals, of the variance that
// plain ABC would have had with a sample's draws to the sample's own. It is that of the ESS if no parameter varies.
func Precision(s *core.Sample, marginals []core.Marginal) float64 {
	least := math.Inf(1)
	for j, m := range marginals {
		// A quantile's variance is in proportion to that of the share of the weight beyond it.
		for _, estimand := range []func(x float64) float64{
			func(x float64) float64 { return x },
			func(x float64) float64 { return indicator(x <= m.Q025) },
			func(x float64) float64 { return indicator(x >= m.Q975) },
		} {
			var mean, own, plain float64
			origin := estimand(m.Q500) // so that a constant has no variance from rounding
			for i, x := range s.Parameters[j] {
				mean += s.Weight[i] * (estimand(x) - origin)
			}
			for i, x := range s.Parameters[j] {
				deviation := estimand(x) - origin - mean
				own += s.Weight[i] * s.Weight[i] * deviation * deviation
				plain += s.PlainSquare[i] * deviation * deviation
			}
			if own > 0 {
				least = min(least, plain/own)
			}
		}
	}
	if math.IsInf(least, 1) {
		return s.ESS / s.PlainESS
	}
	return least
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
