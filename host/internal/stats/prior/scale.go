package prior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// Scale maps a continuous parameter's range onto the whole line: by a logit if it has two bounds, by a log if it has
// one, for a log-uniform one by the logit of its log, and for an unbounded one with heavy tails by asinh.
type Scale struct {
	low, high float64
	logged    bool
	// centre and width standardise a value for asinh. The width is 0 if that is not used.
	centre, width float64
}

// Identity returns the scale that changes nothing.
func Identity() Scale { return Scale{low: math.Inf(-1), high: math.Inf(1)} }

// ScaleOf returns the scale of a distribution. That of a discrete one changes nothing.
func ScaleOf(d Distribution) Scale {
	if d.Discrete() {
		return Identity()
	}
	var s Scale
	s.low, s.high = d.Bounds()
	c, _ := d.(continuous)
	switch l := c.law.(type) {
	case logUniform:
		s.low, s.high, s.logged = math.Log(s.low), math.Log(s.high), true
	case distuv.StudentsT:
		if l.Nu <= 4 && math.IsInf(s.low, -1) && math.IsInf(s.high, 1) {
			s.centre, s.width = l.Mu, 3*l.Sigma
		}
	}
	return s
}

// Compresses says whether the scale is for heavy tails.
func (s Scale) Compresses() bool { return s.width > 0 }

// HasMovingBounds says whether a parameter's bounds depend on earlier parameters.
func (p *Prior) HasMovingBounds(column int) bool {
	spec := p.Specs[column]
	return spec.Family == Dirichlet || spec.Formulas["min"] != "" || spec.Formulas["max"] != ""
}

// ScaleAt returns the scale of a parameter with moving bounds, given the earlier ones.
func (p *Prior) ScaleAt(column int, parameters []float64) Scale {
	t := p.termOf[column]
	if t.joint != nil { // a share of a Dirichlet vector
		return Scale{low: 0, high: rest(parameters[t.columns[0]:column])}
	} else if d, err := t.each(parameters); err == nil {
		return ScaleOf(d)
	}
	return ScaleOf(p.Marginals[column]) // any will do outside the prior
}

// IsPositive says whether a parameter is above 0, as far as its support or its draws show.
func (p *Prior) IsPositive(column int) bool {
	low, _ := p.Marginals[column].Bounds()
	e, _ := p.Marginals[column].(estimate)
	return low >= 0 || p.IsDerived(column) && len(e.draws) > 0 && e.draws[0] > 0 &&
		!slices.ContainsFunc(p.Inputs(column), func(input int) bool { return !p.IsPositive(input) && !isSkewed(e.draws) })
}

// isSkewed says whether sorted positive draws are nearer to symmetry on the log scale.
func isSkewed(draws []float64) bool {
	low, median, high := draws[len(draws)/20], draws[len(draws)/2], draws[len(draws)-1-len(draws)/20]
	return math.Abs(math.Log(high*low/median/median)/math.Log(high/low)) < math.Abs(high+low-2*median)/(high-low)
}

// IsLogged says whether a parameter is best thought of by its log.
func (p *Prior) IsLogged(column int) bool {
	switch p.Specs[column].Family {
	case "lognormal", "loguniform", "gamma", "exponential":
		return true
	case "student", "cauchy":
		return p.IsPositive(column)
	case Derived, Posterior:
		e, isEstimate := p.Marginals[column].(estimate)
		return isEstimate && !e.discrete && p.IsPositive(column) && isSkewed(e.draws)
	}
	return false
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
	case s.Compresses():
		return math.Asinh((x - s.centre) / s.width), -math.Log(math.Hypot(x-s.centre, s.width))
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
	case s.Compresses():
		x = s.centre + s.width*math.Sinh(z)
	default:
		x = z
	}
	if s.logged {
		return math.Exp(x)
	}
	return x
}
