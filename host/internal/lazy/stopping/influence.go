package stopping

import (
	"errors"
	"math"
	"slices"
)

// Spread is roughly where a parameter's posterior lies: its median, and its sd to either side of that.
type Spread struct {
	Parameter string  `json:"parameter"`
	Median    float64 `json:"median"`
	Below     float64 `json:"below"`
	Above     float64 `json:"above"`
}

// Score returns the approximate normal score of a value in the posterior, clipped to ±2.6.
func (s *Spread) Score(x float64) float64 {
	const farthest = 2.6
	if x > s.Median {
		return min((x-s.Median)/s.Above, farthest)
	}
	return max((x-s.Median)/s.Below, -farthest)
}

// Influence says how much a draw adds to the variance of the means and of the ends of the 95% intervals. It is Base
// plus the mean over the parameters of z² + 0.3z⁴, where z is the draw's normal score in the posterior.
//
// z² is the influence on a mean. z⁴ stands in for the step at an interval's end, whose place is known only roughly.
// A rule that multiplies u by the root of the influence is tuned for those, and the larger Base, the more for the ESS.
type Influence struct {
	Base    float64  `json:"base"`
	Spreads []Spread `json:"posterior"`
}

// Bind returns the square root of the influence as a function of a row that begins with the named parameters. The
// function is always 1 if in is nil or has no spreads.
func (in *Influence) Bind(parameters []string) (func(row []float64) float64, error) {
	if in == nil || len(in.Spreads) == 0 {
		return func([]float64) float64 { return 1 }, nil
	}
	columns := make([]int, len(in.Spreads))
	for j, s := range in.Spreads {
		if columns[j] = slices.Index(parameters, s.Parameter); columns[j] < 0 {
			return nil, errors.New("the pipeline has no parameter " + s.Parameter)
		} else if !(s.Below > 0 && s.Above > 0 && in.Base > 0) {
			return nil, errors.New("the spread of " + s.Parameter + " is damaged")
		}
	}
	return func(row []float64) float64 {
		sum := 0.0
		for j, column := range columns {
			z := in.Spreads[j].Score(row[column])
			sum += z*z + 0.3*z*z*z*z
		}
		return math.Sqrt(in.Base + sum/float64(len(columns)))
	}, nil
}
