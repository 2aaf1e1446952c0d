package sir

import "math"

// urn draws the number of recovered people in a sample without replacement: the
// hypergeometric distribution, inverted outwards from its mode.
type urn struct {
	population, sample int
	logSamples         float64

	// Copies of one epidemic come in a row, so the last mode is kept.
	recovered, mode int
	atMode          float64
}

func newUrn(population, sample int) urn {
	return urn{population: population, sample: sample, logSamples: logChoose(population, sample), recovered: -1}
}

// draw maps a uniform number to a count.
func (u *urn) draw(recovered int, uniform float64) int {
	n, others := u.sample, u.population-recovered
	least, most := max(0, n-others), min(n, recovered)
	if least == most {
		return least
	}
	if recovered != u.recovered {
		u.recovered = recovered
		u.mode = (n + 1) * (recovered + 1) / (u.population + 2)
		u.atMode = math.Exp(u.logChance(recovered, u.mode))
	}
	// Pr(k+1)/Pr(k) is rise(k)/fall(k).
	rise := func(k int) float64 { return float64((recovered - k) * (n - k)) }
	fall := func(k int) float64 { return float64((k + 1) * (others - n + k + 1)) }
	uniform -= u.atMode
	low, high, atLow, atHigh := u.mode, u.mode, u.atMode, u.atMode
	for uniform >= 0 && atLow+atHigh > 1e-20 {
		if atHigh > 0 {
			atHigh *= rise(high) / fall(high)
			high++
			if uniform -= atHigh; uniform < 0 {
				return high
			}
		}
		if atLow > 0 {
			low--
			atLow *= fall(low) / rise(low)
			if uniform -= atLow; uniform < 0 {
				return low
			}
		}
	}
	return u.mode // also for what rounding has left over
}

// logChance returns the log of the probability of a count.
func (u *urn) logChance(recovered, count int) float64 {
	others := u.population - recovered
	if count > recovered || u.sample-count > others {
		return math.Inf(-1)
	}
	return logChoose(recovered, count) + logChoose(others, u.sample-count) - u.logSamples
}

func logChoose(n, k int) float64 {
	return logFactorial(n) - logFactorial(k) - logFactorial(n-k)
}

func logFactorial(n int) float64 {
	value, _ := math.Lgamma(float64(n + 1))
	return value
}
