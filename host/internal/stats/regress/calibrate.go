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

	// x has the inputs' columns, and cuts the edges of their bins if the fit is of trees.
	x, cuts [][]float64
}

// Calibrate regresses data.Y on the out-of-fold score, by fit, which is Logistic or LogMean. It returns a predictor on
// the score's own inputs, with link as its Link, and that predictor's out-of-fold value for each row. link may be nil.
// With withInput, the most important input is a regressor too, since equal mean distances on the two sides of a mode
// need not mean equal chances.
func (s Score) Calibrate(data Data, fit func(Data) *Predictor, link *Curve, withInput bool) (*Predictor, []float64) {
	top := floats.MaxIdx(s.Importance)
	data.X = [][]float64{s.OutOfFold}
	if withInput {
		data.X = append(data.X, s.x[top])
	}
	p := fit(data)
	p.Link = link
	values := p.PredictAll(data.X)
	p.Trees, p.Terms, p.Score, p.Curves = s.Trees, s.Terms, &p.Curves[0], p.Curves[1:]
	if withInput {
		p.Curves[0].Input = top
	}
	if len(s.x) == 1 && s.Terms == nil {
		p = p.asCurve(s.cuts[0])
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
