package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Score is a least-squares fit, less the mean: a sum of trees, or of curves.
type Score struct {
	Trees []Tree
	Terms []Curve
	// OutOfFold is each row's prediction by a fit that did not see it, and Loss the sum of their squared errors.
	OutOfFold []float64
	Loss      float64
	// Importance is each input's share of the fall in squared error.
	Importance []float64

	x, cuts [][]float64
}

// Calibrate regresses data.Y on the out-of-fold score, by Logistic or LogMean.
// With withInput, the most important input joins the score: equal mean distances
// on the two sides of a mode need not be equal chances. It returns a predictor of
// the score's own inputs, and its out-of-fold value for each row. link may be nil.
func (b Score) Calibrate(data Data, fit func(Data) *Predictor, link *Curve, withInput bool) (*Predictor, []float64) {
	top := floats.MaxIdx(b.Importance)
	data.X = [][]float64{b.OutOfFold}
	if withInput {
		data.X = append(data.X, b.x[top])
	}
	p := fit(data)
	p.Link = link
	values := p.PredictAll(data.X)
	p.Trees, p.Terms, p.Score, p.Curves = b.Trees, b.Terms, &p.Curves[0], p.Curves[1:]
	if withInput {
		p.Curves[0].Input = top
	}
	if len(b.x) == 1 && b.Terms == nil {
		p = p.asCurve(b.cuts[0])
	}
	return p, values
}

// asCurve interpolates the steps of trees on a single input. The curve is smoother and far quicker to evaluate.
func (p *Predictor) asCurve(cuts []float64) *Predictor {
	knots := slices.Clone(cuts)
	// Each step starts at its cut; the line should cross it halfway to the next.
	for i := 0; len(cuts) > bins/2 && i+1 < len(cuts); i++ {
		knots[i] = cuts[i]/2 + cuts[i+1]/2
	}
	at := func(x float64) float64 { return p.Predict([]float64{x}) }
	curve := Tabulate(knots, at)
	curve.Missing = at(math.NaN())
	return &Predictor{Curves: []Curve{*curve}}
}
