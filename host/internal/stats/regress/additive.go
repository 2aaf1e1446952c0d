package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Additive fits y as a sum of smooth curves in some of the inputs, which few rows determine better than they do trees.
// Its out-of-fold values leave out one row at a time. focus is as in Knots.
func Additive(x [][]float64, y, focus []float64, inputs []int) Score {
	centred := slices.Clone(y)
	floats.AddConst(-stat.Mean(y, nil), centred)
	data := Data{Y: centred, Weights: slices.Repeat([]float64{1}, len(y))}
	for _, j := range inputs {
		data.X = append(data.X, x[j])
	}
	m := newSplineModel(data, gaussian, focus, min(max(len(y)/12, 5), 12))
	start, best := m.evaluate(make([]float64, m.size)), Score{Loss: math.Inf(1)}
	for _, smoothing := range []float64{300, 10, 0.3} {
		var (
			root    mat.Cholesky
			inverse mat.SymDense
		)
		hessian, coefficients := m.penalty(smoothing), mat.NewVecDense(m.size, nil)
		hessian.AddSym(hessian, start.information)
		if !root.Factorize(hessian) || root.InverseTo(&inverse) != nil {
			continue
		}
		coefficients.MulVec(&inverse, mat.NewVecDense(m.size, start.gradient))
		if s := m.leaveOneOut(coefficients.RawVector().Data, &inverse); s.Loss < best.Loss {
			best = s
		}
	}
	best.x, best.Importance = x, make([]float64, len(x))
	for a := range best.Terms {
		best.Importance[inputs[a]] = stat.Variance((&Predictor{Curves: best.Terms[a : a+1]}).PredictAll(data.X), nil)
		best.Terms[a].Input = inputs[a]
	}
	floats.Scale(1/max(floats.Sum(best.Importance), 1e-300), best.Importance)
	return best
}

var gaussian = family{
	at:        func(eta float64) (float64, float64, float64) { return eta, 1, eta * eta / 2 },
	saturated: func(y float64) float64 { return y * y / 2 },
}

// leaveOneOut returns the score of a least-squares fit, given the inverse of its penalised normal equations.
func (m *splineModel) leaveOneOut(coefficients []float64, inverse *mat.SymDense) Score {
	p := m.predictor(coefficients)
	floats.AddConst(p.Offset, p.Curves[0].Y)
	p.Curves[0].Missing, p.Offset = p.Curves[0].Missing+p.Offset, 0
	s := Score{Terms: p.Curves, OutOfFold: p.PredictAll(m.data.X)}
	places, values := []int{0}, []float64{1}
	for i, y := range m.data.Y {
		places, values = places[:1], values[:1]
		for _, c := range m.cells[i*len(m.knots):][:len(m.knots)] {
			places, values = append(places, c.index, c.index+1), append(values, 1-c.frac, c.frac)
		}
		leverage := 0.0
		for a := range places {
			for b := range places {
				leverage += values[a] * values[b] * inverse.At(places[a], places[b])
			}
		}
		residual := (y - s.OutOfFold[i]) / max(1-leverage, 0.1)
		s.OutOfFold[i], s.Loss = y-residual, s.Loss+residual*residual
	}
	return s
}
