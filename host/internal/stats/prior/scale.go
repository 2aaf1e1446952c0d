package prior

import "math"

// Scale maps a continuous parameter's range onto the whole line: by a logit if it has
// two bounds, by a log if it has one, and for a log-uniform one by the logit of its log.
type Scale struct {
	low, high float64
	logged    bool
}

// ScaleOf returns the scale of a distribution. That of a discrete one changes nothing.
func ScaleOf(d Distribution) Scale {
	c, isContinuous := d.(continuous)
	if !isContinuous {
		return Scale{low: math.Inf(-1), high: math.Inf(1)}
	}
	if _, logged := c.law.(logUniform); logged {
		return Scale{math.Log(c.low), math.Log(c.high), true}
	}
	return Scale{low: c.low, high: c.high}
}

// To returns a value's place z on the line, and log dz/dx. They are not finite at a bound.
func (s Scale) To(x float64) (z, logSlope float64) {
	if s.logged {
		x = math.Log(x)
		logSlope = -x
	}
	switch hasLow, hasHigh := isFinite(s.low), isFinite(s.high); {
	case hasLow && hasHigh:
		above, below := math.Log(x-s.low), math.Log(s.high-x)
		return above - below, logSlope + math.Log(s.high-s.low) - above - below
	case hasLow:
		z = math.Log(x - s.low)
		return z, -z
	case hasHigh:
		z = -math.Log(s.high - x)
		return z, z
	}
	return x, 0
}

// From undoes To. Far out, it rounds to a bound.
func (s Scale) From(z float64) (x float64) {
	switch hasLow, hasHigh := isFinite(s.low), isFinite(s.high); {
	case hasLow && hasHigh && z < 0:
		x = s.low + (s.high-s.low)/(1+math.Exp(-z))
	case hasLow && hasHigh:
		x = s.high - (s.high-s.low)/(1+math.Exp(z))
	case hasLow:
		x = s.low + math.Exp(z)
	case hasHigh:
		x = s.high - math.Exp(-z)
	default:
		x = z
	}
	if s.logged {
		return math.Exp(x)
	}
	return x
}
