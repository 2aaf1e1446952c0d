package posterior

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Precision compares a sample with what plain ABC would have made of the same draws. For each parameter's mean and each
// end of its 95% interval, it divides plain ABC's variance by the sample's, and it returns the least of these ratios.
// If no parameter varies, it returns the ratio of the two ESSs.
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
