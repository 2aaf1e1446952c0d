package prior

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// SpecError says which key of a spec is at fault. Build also sets Column to the parameter's position.
type SpecError struct {
	Column       int
	Key, Message string
}

func (e *SpecError) Error() string { return e.Message }

func refuse(key, format string, arguments ...any) error {
	return &SpecError{Key: key, Message: fmt.Sprintf(format, arguments...)}
}

// family has the keys of a distribution, those among them that must be positive, and its constructor.
type family struct {
	required, optional []string
	positive           []string
	build              func(core.DistributionSpec) (Distribution, error)
}

var families = map[string]family{
	"uniform":    {required: []string{"min", "max"}, build: newUniform},
	"loguniform": {required: []string{"min", "max"}, positive: []string{"min"}, build: newLogUniform},
	"integer":    {required: []string{"min", "max"}, build: newIntegers},
	"normal":     {required: []string{"mean", "sd"}, positive: []string{"sd"}, build: newNormal},
	"lognormal":  {required: []string{"meanlog", "sdlog"}, positive: []string{"sdlog"}, build: newLogNormal},
	"gamma": {
		required: []string{"shape"}, optional: []string{"rate", "scale"}, positive: []string{"shape", "rate", "scale"},
		build: newGamma,
	},
	"exponential": {required: []string{"rate"}, positive: []string{"rate"}, build: newExponential},
	"beta":        {required: []string{"a", "b"}, positive: []string{"a", "b"}, build: newBeta},
	"student":     {required: []string{"df", "mean", "sd"}, positive: []string{"df", "sd"}, build: newStudent},
	"cauchy":      {required: []string{"location", "scale"}, positive: []string{"scale"}, build: newCauchy},
	"triangular":  {required: []string{"min", "mode", "max"}, build: newTriangular},
	"choice":      {optional: []string{"values", "weights"}, build: newChoice},
}

// Families lists the distributions of one parameter.
var Families = []string{
	"uniform", "loguniform", "integer", "normal", "lognormal", "gamma", "exponential", "beta", "student", "cauchy",
	"triangular", "choice",
}

// Keys lists the keys that a family takes.
func Keys(name string) []string {
	keys := slices.Concat(families[name].required, families[name].optional)
	if !slices.Contains(keys, "min") {
		keys = append(keys, "min", "max")
	}
	return keys
}

// Requires says whether a family must have a key.
func Requires(name, key string) bool { return slices.Contains(families[name].required, key) }

// New checks a spec of one of the Families. Its errors are of type *SpecError.
func New(spec core.DistributionSpec) (Distribution, error) {
	f, known := families[spec.Family]
	if !known {
		return nil, refuse("dist", "the distribution %q is from a newer lazyabcd; please upgrade", spec.Family)
	}
	for _, key := range slices.Sorted(maps.Keys(spec.Numbers)) {
		if math.IsNaN(spec.Numbers[key]) {
			return nil, refuse(key, "%s is not a number", key)
		}
	}
	for _, key := range f.required {
		if value, given := spec.Numbers[key]; !given {
			return nil, refuse("dist", "%s needs the key %s", spec.Family, key)
		} else if math.IsInf(value, 0) {
			return nil, refuse(key, "%s must be finite", key)
		}
	}
	for _, key := range f.positive {
		if value, given := spec.Numbers[key]; given && (value <= 0 || math.IsInf(value, 0)) {
			return nil, refuse(key, "%s must be above 0 and finite, not %.6g", key, value)
		}
	}
	low, high := bounds(spec)
	if low > high {
		return nil, refuse("min", "min (%g) must be below max (%g)", low, high)
	}
	if low == high && spec.Family != "integer" && spec.Family != "choice" {
		return nil, refuse("min", "min and max are both %g; for a constant, write the bare number", low)
	}
	return f.build(spec)
}

func bounds(s core.DistributionSpec) (low, high float64) {
	low, hasLow := s.Numbers["min"]
	if !hasLow {
		low = math.Inf(-1)
	}
	high, hasHigh := s.Numbers["max"]
	if !hasHigh {
		high = math.Inf(1)
	}
	return low, high
}

// leastMass keeps a truncation within what a difference of CDFs can resolve.
const leastMass = 1e-9

// truncate cuts a law that lives on [least, most] to the spec's bounds.
func truncate(s core.DistributionSpec, l law, least, most float64, draw func(*rand.Rand) float64) (Distribution,
	error) {
	low, high := bounds(s)
	c := continuous{law: l, draw: draw, low: max(low, least), high: min(high, most)}
	if c.low < c.high {
		upTo := 1.0
		if c.high < most {
			upTo = l.CDF(c.high)
		}
		if c.low > least {
			c.below = l.CDF(c.low)
		}
		c.mass = upTo - c.below
	}
	if !(c.mass >= leastMass) {
		return nil, refuse("dist", "this %s has next to no probability between %g and %g; "+
			"widen min and max, or move it there", s.Family, low, high)
	}
	return c, nil
}

func byQuantile(s core.DistributionSpec, l law) (Distribution, error) {
	low, high := bounds(s)
	if math.IsInf(high-low, 0) {
		return nil, refuse("max", "min and max are too far apart")
	}
	return truncate(s, l, low, high, func(rng *rand.Rand) float64 {
		return min(max(l.Quantile(rng.Float64()), low), high)
	})
}

func newUniform(s core.DistributionSpec) (Distribution, error) {
	low, high := bounds(s)
	return byQuantile(s, distuv.Uniform{Min: low, Max: high})
}

func newLogUniform(s core.DistributionSpec) (Distribution, error) {
	low, high := bounds(s)
	return byQuantile(s, logUniform{math.Log(low), math.Log(high) - math.Log(low)})
}

func newNormal(s core.DistributionSpec) (Distribution, error) {
	l := distuv.Normal{Mu: s.Numbers["mean"], Sigma: s.Numbers["sd"]}
	return truncate(s, l, math.Inf(-1), math.Inf(1), func(rng *rand.Rand) float64 {
		return l.Mu + l.Sigma*rng.NormFloat64()
	})
}

func newLogNormal(s core.DistributionSpec) (Distribution, error) {
	l := distuv.LogNormal{Mu: s.Numbers["meanlog"], Sigma: s.Numbers["sdlog"]}
	return truncate(s, l, 0, math.Inf(1), func(rng *rand.Rand) float64 {
		return math.Exp(l.Mu + l.Sigma*rng.NormFloat64())
	})
}

func newGamma(s core.DistributionSpec) (Distribution, error) {
	rate, hasRate := s.Numbers["rate"]
	scale, hasScale := s.Numbers["scale"]
	if hasRate == hasScale {
		return nil, refuse("dist", "gamma needs either rate or scale, which is 1/rate")
	}
	if hasScale {
		rate = 1 / scale
	}
	shape := s.Numbers["shape"]
	d, err := truncate(s, distuv.Gamma{Alpha: shape, Beta: rate}, 0, math.Inf(1), func(rng *rand.Rand) float64 {
		return distuv.Gamma{Alpha: shape, Beta: rate, Src: rng}.Rand()
	})
	if err != nil || shape >= 1 {
		return d, err
	}
	return withEdges(d.(continuous), false), nil
}

func newExponential(s core.DistributionSpec) (Distribution, error) {
	l := distuv.Exponential{Rate: s.Numbers["rate"]}
	return truncate(s, l, 0, math.Inf(1), func(rng *rand.Rand) float64 { return rng.ExpFloat64() / l.Rate })
}

func newBeta(s core.DistributionSpec) (Distribution, error) {
	a, b := s.Numbers["a"], s.Numbers["b"]
	d, err := truncate(s, distuv.Beta{Alpha: a, Beta: b}, 0, 1, func(rng *rand.Rand) float64 {
		if max(a, b) < 0.02 {
			return smallBeta(a, b, rng)
		}
		return distuv.Beta{Alpha: a, Beta: b, Src: rng}.Rand()
	})
	if err != nil || min(a, b) >= 1 {
		return d, err
	}
	return withEdges(d.(continuous), true), nil
}

func newStudent(s core.DistributionSpec) (Distribution, error) {
	return student(s, distuv.StudentsT{Mu: s.Numbers["mean"], Sigma: s.Numbers["sd"], Nu: s.Numbers["df"]})
}

func newCauchy(s core.DistributionSpec) (Distribution, error) {
	return student(s, distuv.StudentsT{Mu: s.Numbers["location"], Sigma: s.Numbers["scale"], Nu: 1})
}

func student(s core.DistributionSpec, l distuv.StudentsT) (Distribution, error) {
	if l.Nu < 0.5 {
		return nil, refuse("df", "df must be at least 0.5, not %g, or draws could overflow", l.Nu)
	}
	return truncate(s, l, math.Inf(-1), math.Inf(1), func(rng *rand.Rand) float64 {
		return distuv.StudentsT{Mu: l.Mu, Sigma: l.Sigma, Nu: l.Nu, Src: rng}.Rand()
	})
}

func newTriangular(s core.DistributionSpec) (Distribution, error) {
	low, high := bounds(s)
	mode := s.Numbers["mode"]
	if mode < low || mode > high {
		return nil, refuse("mode", "mode (%g) must lie from min (%g) to max (%g)", mode, low, high)
	}
	return byQuantile(s, distuv.NewTriangle(low, high, mode, nil))
}

func newIntegers(s core.DistributionSpec) (Distribution, error) {
	for _, key := range []string{"min", "max"} {
		if value := s.Numbers[key]; value != math.Trunc(value) || math.Abs(value) > 1e15 {
			return nil, refuse(key, "%s must be a whole number between -1e15 and 1e15, not %g", key, value)
		}
	}
	low, high := bounds(s)
	return integers{low, high}, nil
}

func newChoice(s core.DistributionSpec) (Distribution, error) {
	if len(s.Values) == 0 {
		return nil, refuse("values", "choice needs values, such as values = [1, 2, 5]")
	}
	weights := s.Weights
	if weights == nil {
		weights = slices.Repeat([]float64{1}, len(s.Values))
	}
	if len(weights) != len(s.Values) {
		return nil, refuse("weights", "there are %d values but %d weights; give one weight for each value", len(s.Values),
			len(weights))
	}
	low, high := bounds(s)
	var c choice
	for i, value := range s.Values {
		switch {
		case weights[i] < 0 || !isFinite(weights[i]):
			return nil, refuse("weights", "weights must be 0 or more, not %g", weights[i])
		case slices.Index(s.Values, value) < i:
			return nil, refuse("values", "values has %g twice; list it once, and use weights to favour it", value)
		case weights[i] > 0 && value >= low && value <= high:
			c.values, c.probabilities = append(c.values, value), append(c.probabilities, weights[i])
		}
	}
	if len(c.values) == 0 {
		return nil, refuse("values", "no value is left to choose: each has weight 0 or lies outside min and max")
	}
	floats.Scale(1/floats.Sum(c.probabilities), c.probabilities)
	c.cumulative = floats.CumSum(make([]float64, len(c.values)), c.probabilities)
	return c, nil
}
