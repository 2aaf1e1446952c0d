// Package regress fits the regressions that tuning needs. What it fits is a
// Predictor, a plain value that can be stored. It imports nothing of the project.
package regress

import (
	"errors"
	"math"
	"slices"
)

// Predictor is Link(Offset + Curves + Surface + Score(Trees + Terms)), where each part
// that is there is summed. It never extrapolates.
type Predictor struct {
	Offset  float64  `json:"offset"`
	Curves  []Curve  `json:"curves,omitempty"`
	Surface *Surface `json:"surface,omitempty"`
	Trees   []Tree   `json:"trees,omitempty"`
	Terms   []Curve  `json:"terms,omitempty"`
	Score   *Curve   `json:"score,omitempty"`
	Link    *Curve   `json:"link,omitempty"`
}

// Predict returns the value at the inputs x, of which any may be NaN.
func (p *Predictor) Predict(x []float64) float64 {
	sum := p.Offset
	for i := range p.Curves {
		sum += p.Curves[i].At(x[p.Curves[i].Input])
	}
	if p.Surface != nil {
		sum += p.Surface.At(x[0], x[1])
	}
	score := 0.0
	for i := range p.Trees {
		score += p.Trees[i].At(x)
	}
	for i := range p.Terms {
		score += p.Terms[i].At(x[p.Terms[i].Input])
	}
	if p.Score != nil {
		score = p.Score.At(score)
	}
	sum += score
	if p.Link != nil {
		return p.Link.At(sum)
	}
	return sum
}

// PredictAll returns the value at each row of the columns x.
func (p *Predictor) PredictAll(x [][]float64) []float64 {
	values, row := make([]float64, len(x[0])), make([]float64, len(x))
	for k := range values {
		for j := range x {
			row[j] = x[j][k]
		}
		values[k] = p.Predict(row)
	}
	return values
}

// Check says whether a predictor from a file can be evaluated on the given number of inputs.
func (p *Predictor) Check(inputs int) error {
	damaged := func(c Curve) bool {
		return c.Input < 0 || c.Input >= inputs || len(c.X) == 0 || len(c.X) != len(c.Y) || !slices.IsSorted(c.X)
	}
	bad := slices.ContainsFunc(p.Curves, damaged) || slices.ContainsFunc(p.Terms, damaged) ||
		p.Link != nil && damaged(*p.Link) || p.Score != nil && damaged(*p.Score)
	if s := p.Surface; s != nil {
		bad = bad || inputs < 2 || len(s.Knots) == 0 || len(s.Knots) != len(s.Curves) ||
			slices.ContainsFunc(s.Curves, damaged)
	}
	for i := range p.Trees {
		bad = bad || slices.Min(p.Trees[i].Inputs[:]) < 0 || slices.Max(p.Trees[i].Inputs[:]) >= inputs
	}
	if bad {
		return errors.New("a predictor is damaged")
	}
	return nil
}

// Seconds returns about how long Predict takes.
func (p *Predictor) Seconds() float64 {
	return 1e-9 * float64(30+25*len(p.Curves)+15*len(p.Terms)+12*len(p.Trees))
}

// Surface is a function of two inputs: a curve in the first at each knot of the second.
type Surface struct {
	Knots  []float64 `json:"knots"`
	Curves []Curve   `json:"curves"`
}

// At returns the surface's value.
func (s *Surface) At(first, second float64) float64 {
	j, frac := locate(s.Knots, second)
	value := s.Curves[j].At(first)
	if frac > 0 {
		value += frac * (s.Curves[j+1].At(first) - value)
	}
	return value
}

// Curve is a function of one input that is linear between its knots and constant beyond them.
type Curve struct {
	Input int       `json:"input"`
	X     []float64 `json:"x"`
	Y     []float64 `json:"y"`
	// Missing is the value at NaN.
	Missing float64 `json:"missing"`
}

// At returns the curve's value.
func (c *Curve) At(x float64) float64 {
	if math.IsNaN(x) {
		return c.Missing
	}
	i, frac := locate(c.X, x)
	if frac == 0 {
		return c.Y[i]
	}
	return c.Y[i] + frac*(c.Y[i+1]-c.Y[i])
}

// locate returns the last knot at or below x, and how far x is towards the next.
func locate(knots []float64, x float64) (i int, frac float64) {
	if last := len(knots) - 1; !(x < knots[last]) {
		return last, 0
	} else if x <= knots[0] {
		return 0, 0
	}
	for n := len(knots) - 1; n > 1; n -= n / 2 {
		i += n / 2 * bit(knots[i+n/2] <= x)
	}
	return i, (x - knots[i]) / (knots[i+1] - knots[i])
}

// bit returns 1 for true. It compiles to a flag instruction, where a branch would be mispredicted half the time.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// Tabulate returns the curve through f's values at the knots.
func Tabulate(knots []float64, f func(float64) float64) *Curve {
	c := &Curve{X: knots, Y: make([]float64, len(knots))}
	for i, x := range knots {
		c.Y[i] = f(x)
	}
	return c
}

// Data is a weighted sample for a regression.
type Data struct {
	// X has a column for each input.
	X [][]float64
	Y []float64
	// Weights count observations: a weight of 2 is as good as two rows.
	Weights []float64
}
