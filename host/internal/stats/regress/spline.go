package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Logistic fits the log-odds of Y, a share between 0 and 1, as a sum of
// penalised splines, one for each input.
func Logistic(data Data) *Predictor {
	hits := floats.Dot(data.Y, data.Weights)
	total := floats.Sum(data.Weights)
	rarer := max(min(hits, total-hits), 0) // rounding may put hits above total
	m := newSplineModel(data, binomial, data.Y, int(min(max(1.2*math.Sqrt(rarer), 8), 28)))
	return m.fit(math.Log((hits+0.5)/(total-hits+0.5)), func(deviance, edf float64) float64 {
		return deviance + 2*dfInflation*edf // AIC
	})
}

// LogMean fits the log of the mean of Y, which is 0 or more with a positive
// mean, as a sum of penalised splines, one for each input.
func LogMean(data Data) *Predictor {
	total := floats.Sum(data.Weights)
	mean := floats.Dot(data.Y, data.Weights) / total
	data.Y = floats.ScaleTo(make([]float64, len(data.Y)), 1/mean, data.Y)
	m := newSplineModel(data, quasiPoisson, make([]float64, len(data.Y)), 12)
	p := m.fit(0, func(deviance, edf float64) float64 {
		left := max(total-dfInflation*edf, 1)
		return deviance / (left * left) // GCV, as the dispersion is unknown
	})
	p.Offset += math.Log(mean)
	return p
}

const (
	// dfInflation makes each degree of freedom count for more, since AIC and GCV tend to undersmooth.
	dfInflation = 1.4
	// ridge keeps coefficients finite where the classes are separated.
	ridge = 1e-4
)

// family gives, at the linear predictor eta, the mean, the variance, and the
// log-partition function: the log-likelihood is y·eta − partition.
type family struct {
	at func(eta float64) (mean, variance, partition float64)
	// saturated is the largest log-likelihood of y.
	saturated func(y float64) float64
}

var binomial = family{
	at: func(eta float64) (float64, float64, float64) {
		e := math.Exp(-math.Abs(eta))
		mean := 1 / (1 + e)
		if eta < 0 {
			mean *= e
		}
		return mean, e / ((1 + e) * (1 + e)), max(eta, 0) + math.Log(1+e)
	},
	saturated: func(float64) float64 { return 0 }, // AIC needs differences only
}

var quasiPoisson = family{
	at: func(eta float64) (float64, float64, float64) {
		mean := math.Exp(eta)
		return mean, mean, mean
	},
	saturated: func(y float64) float64 { return y*math.Log(max(y, 1e-300)) - y },
}

// splineModel is a P-spline model (Eilers and Marx 1996) of degree one: the
// coefficients are a curve's values at its knots, and their second differences
// are penalised. Coefficient 0 is the offset; each input has its knots and then
// one for NaN.
type splineModel struct {
	data   Data
	family family
	knots  [][]float64
	// first has the position of each input's first coefficient, and size is the number of coefficients.
	first []int
	size  int
	// Each row touches two neighbouring coefficients of each input.
	cells     []cell
	saturated float64
}

// cell places a value at the fraction frac of the way from the coefficient at index to the next.
type cell struct {
	index int
	frac  float64
}

func newSplineModel(data Data, f family, focus []float64, knots int) *splineModel {
	m := &splineModel{data: data, family: f, size: 1, cells: make([]cell, len(data.Y)*len(data.X))}
	for j, column := range data.X {
		m.knots, m.first = append(m.knots, Knots(column, focus, knots)), append(m.first, m.size)
		for i, x := range column {
			c := cell{len(m.knots[j]) - 1, 1}
			if !math.IsNaN(x) {
				c.index, c.frac = locate(m.knots[j], x)
			}
			m.cells[i*len(data.X)+j] = cell{m.size + c.index, c.frac}
		}
		m.size += len(m.knots[j]) + 1
	}
	for i, y := range data.Y {
		m.saturated += data.Weights[i] * f.saturated(y)
	}
	return m
}

// fit lowers the smoothing parameter until the criterion has twice failed to improve.
func (m *splineModel) fit(offset float64, criterion func(deviance, edf float64) float64) *Predictor {
	start := make([]float64, m.size)
	start[0] = offset
	current := m.evaluate(start)
	best, least := start, math.Inf(1)
	for smoothing, worse := 1e3, 0; smoothing > 0.05 && worse < 2; smoothing /= 10 {
		var edf float64
		current, edf = m.maximise(current, m.penalty(smoothing))
		if score := criterion(current.deviance, edf); score < least {
			best, least, worse = current.coefficients, score, 0
		} else {
			worse++
		}
	}
	return m.predictor(best)
}

func (m *splineModel) predictor(coefficients []float64) *Predictor {
	p := &Predictor{Offset: coefficients[0]}
	for j, knots := range m.knots {
		values, n := coefficients[m.first[j]:], len(knots)
		p.Curves = append(p.Curves, Curve{Input: j, X: knots, Y: slices.Clone(values[:n]), Missing: values[n]})
	}
	return p
}

func (m *splineModel) penalty(smoothing float64) *mat.SymDense {
	penalty := mat.NewSymDense(m.size, nil)
	for i := range m.size {
		penalty.SetSym(i, i, ridge)
	}
	for j, knots := range m.knots {
		gaps := relativeGaps(knots)
		for i := range len(gaps) - 1 {
			k, difference := m.first[j]+i, [3]float64{1 / gaps[i], -1/gaps[i] - 1/gaps[i+1], 1 / gaps[i+1]}
			for a := range 3 {
				for b := a; b < 3; b++ {
					penalty.SetSym(k+a, k+b, penalty.At(k+a, k+b)+smoothing*difference[a]*difference[b])
				}
			}
		}
	}
	return penalty
}

// relativeGaps are the distances between knots over their median. They are held
// within a range, so that neither an outlier nor a cluster unbalances the penalty.
func relativeGaps(knots []float64) []float64 {
	if len(knots) < 2 {
		return nil
	}
	gaps := floats.SubTo(make([]float64, len(knots)-1), knots[1:], knots[:len(knots)-1])
	median := slices.Sorted(slices.Values(gaps))[len(gaps)/2]
	for i, gap := range gaps {
		gaps[i] = min(max(gap/median, 1.0/3), 8)
	}
	return gaps
}

// iterate is a point of Newton's method: the coefficients, their unpenalised deviance, and the log-likelihood's
// gradient and negative Hessian.
type iterate struct {
	coefficients []float64
	deviance     float64
	gradient     []float64
	information  *mat.SymDense
}

func (m *splineModel) evaluate(coefficients []float64) iterate {
	n, inputs := m.size, len(m.knots)
	gradient, upper := make([]float64, n), make([]float64, n*n)
	logLikelihood := 0.0
	for i, y := range m.data.Y {
		cells := m.cells[i*inputs : (i+1)*inputs]
		eta := coefficients[0]
		for _, c := range cells {
			eta += (1-c.frac)*coefficients[c.index] + c.frac*coefficients[c.index+1]
		}
		mean, variance, partition := m.family.at(eta)
		weight := m.data.Weights[i]
		logLikelihood += weight * (y*eta - partition)
		residual, curvature := weight*(y-mean), weight*variance
		gradient[0] += residual
		upper[0] += curvature
		for j, c := range cells {
			gradient[c.index] += (1 - c.frac) * residual
			gradient[c.index+1] += c.frac * residual
			left, right := (1-c.frac)*curvature, c.frac*curvature
			upper[c.index] += left
			upper[c.index+1] += right
			for _, d := range cells[j:] {
				at := c.index*n + d.index
				upper[at] += left * (1 - d.frac)
				upper[at+1] += left * d.frac
				upper[at+n] += right * (1 - d.frac)
				upper[at+n+1] += right * d.frac
			}
		}
	}
	return iterate{coefficients, 2 * (m.saturated - logLikelihood), gradient, mat.NewSymDense(n, upper)}
}

// maximise is Newton's method, with steps halved until they help. It returns the
// best point and its effective degrees of freedom.
func (m *splineModel) maximise(current iterate, penalty *mat.SymDense) (iterate, float64) {
	objective := func(p iterate) float64 {
		b := mat.NewVecDense(m.size, p.coefficients)
		return p.deviance + mat.Inner(b, penalty, b)
	}
	var cholesky mat.Cholesky
	hessian, step := mat.NewSymDense(m.size, nil), mat.NewVecDense(m.size, nil)
	for range 30 {
		hessian.AddSym(current.information, penalty)
		slope := mat.NewVecDense(m.size, nil)
		slope.MulVec(penalty, mat.NewVecDense(m.size, current.coefficients))
		slope.SubVec(mat.NewVecDense(m.size, current.gradient), slope)
		if !cholesky.Factorize(hessian) || cholesky.SolveVecTo(step, slope) != nil {
			return current, math.Inf(1)
		}
		if mat.Dot(step, slope) < 0.02 { // the fall in deviance that a full step promises
			break
		}
		improved := false
		for size := 1.0; size > 1e-3 && !improved; size /= 2 {
			trial := floats.AddScaledTo(make([]float64, m.size), current.coefficients, size, step.RawVector().Data)
			next := m.evaluate(trial)
			if improved = objective(next) < objective(current); improved {
				current = next
			}
		}
		if !improved {
			break
		}
	}
	var influence mat.Dense
	if cholesky.SolveTo(&influence, current.information) != nil {
		return current, math.Inf(1)
	}
	return current, mat.Trace(&influence)
}
