package regress

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// LeastLogChance stands in for the log of a chance that is too small to compute.
const LeastLogChance = -40

// BoxCoxTail estimates log Pr(Y ≤ limit) as in section 6.2 of the paper. Around
// each knot of the first input, it regresses a Box-Cox transform of Y on the inputs,
// of which there are one or two, and reads the chance off a normal residual.
// Y must be positive. focus is as in Knots.
func BoxCoxTail(data Data, limit float64, focus []float64) *Predictor {
	var rows, missing []int
	for i, x := range data.X[0] {
		if !isFinite(x) {
			missing = append(missing, i)
		} else {
			rows = append(rows, i)
		}
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(data.X[0][a], data.X[0][b]) })
	second := []float64{0}
	if len(data.X) > 1 {
		second = Knots(data.X[1], focus, 7)
	}
	surface := &Surface{Knots: second, Curves: make([]Curve, len(second))}
	first := Knots(data.X[0], focus, 20)
	for j := range second {
		surface.Curves[j] = Curve{X: first, Y: make([]float64, len(first)), Missing: logShare(data, missing, limit)}
	}
	near := min(len(rows), max(60, int(4*math.Sqrt(float64(len(rows))))))
	for k, knot := range first {
		at, _ := slices.BinarySearchFunc(rows, knot, func(i int, x float64) int { return cmp.Compare(data.X[0][i], x) })
		from := min(max(at-near/2, 0), len(rows)-near)
		logChance := localBoxCox(data, rows[from:from+near], limit)
		for j, x := range second {
			surface.Curves[j].Y[k] = logChance(knot, x)
		}
	}
	if len(data.X) == 1 {
		return &Predictor{Curves: surface.Curves}
	}
	return &Predictor{Surface: surface}
}

// logShare returns the log of the share of rows within the limit, with a pseudocount of one so that it is finite.
func logShare(data Data, rows []int, limit float64) float64 {
	within := 1.0
	for _, i := range rows {
		within += float64(bit(data.Y[i] <= limit))
	}
	return math.Log(within / float64(len(rows)+1))
}

// localBoxCox fits some rows, and returns log Pr(Y ≤ limit) as a function of the inputs. It picks the power by profile
// likelihood (Box and Cox 1964).
func localBoxCox(data Data, rows []int, limit float64) func(x ...float64) float64 {
	n, inputs := len(rows), len(data.X)
	if n < 10 {
		return func(...float64) float64 { return logShare(data, rows, limit) }
	}
	logY, weights := make([]float64, n), make([]float64, n)
	for k, i := range rows {
		logY[k], weights[k] = math.Log(data.Y[i]), data.Weights[i]
	}
	// In units of the geometric mean, the transform's Jacobian is 1 for every power.
	logUnit := stat.Mean(logY, weights)
	transform := func(logY, power float64) float64 {
		if power == 0 {
			return logY - logUnit
		}
		return math.Expm1(power*(logY-logUnit)) / power
	}
	basis := standardised(data, rows)
	design := mat.NewDense(n+inputs, 1+inputs, nil)
	root := math.Sqrt(stat.Mean(weights, nil))
	for k, i := range rows {
		weights[k] = math.Sqrt(weights[k]) / root
		for j, value := range basis(data.X[0][i], data.X[inputs-1][i]) {
			design.Set(k, j, weights[k]*value)
		}
	}
	for j := range inputs {
		design.Set(n+j, 1+j, 1) // a ridge, for an input that is constant here
	}
	var qr mat.QR
	qr.Factorize(design)
	var best *mat.VecDense
	bestPower, minRSS := 0.0, math.Inf(1)
	for _, power := range []float64{-1, -0.5, 0, 0.25, 0.5, 0.75, 1, 1.5} {
		y, coefficients := mat.NewVecDense(n+inputs, nil), new(mat.VecDense)
		for k := range rows {
			y.SetVec(k, weights[k]*transform(logY[k], power))
		}
		var residuals mat.VecDense
		if qr.SolveVecTo(coefficients, false, y) != nil {
			continue
		}
		residuals.MulVec(design, coefficients)
		residuals.SubVec(y, &residuals)
		if rss := mat.Dot(&residuals, &residuals); rss < minRSS {
			best, bestPower, minRSS = coefficients, power, rss
		}
	}
	sd := math.Sqrt(minRSS / float64(n-1-inputs))
	return func(x ...float64) float64 {
		if !(sd > 1e-9) || best == nil {
			return logShare(data, rows, limit)
		}
		normal := distuv.Normal{Mu: mat.Dot(best, mat.NewVecDense(1+inputs, basis(x...))), Sigma: sd}
		return max(math.Log(normal.CDF(transform(math.Log(limit), bestPower))), LeastLogChance)
	}
}

// standardised returns a function that gives the regressors of some inputs: 1, and each input clamped to its range
// in rows and standardised there.
func standardised(data Data, rows []int) func(x ...float64) []float64 {
	scales, values := make([]struct{ mean, sd, low, high float64 }, len(data.X)), make([]float64, len(rows))
	for j, column := range data.X {
		for k, i := range rows {
			values[k] = column[i]
		}
		scales[j].mean, scales[j].sd = stat.MeanStdDev(values, nil)
		scales[j].low, scales[j].high = slices.Min(values), slices.Max(values)
	}
	return func(x ...float64) []float64 {
		regressors := append([]float64{1}, make([]float64, len(scales))...)
		for j, s := range scales {
			if s.low != s.high {
				regressors[1+j] = (min(max(x[j], s.low), s.high) - s.mean) / s.sd
			}
		}
		return regressors
	}
}
