package likelihood

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// transform is an increasing function that may make a summary more nearly normal.
type transform struct{ apply, logJacobian func(float64) float64 }

// These are the positions of the candidate transforms, and their number.
const (
	identityTransform = iota
	asinhTransform
	rootTransform
	logTransform
	logitTransform
	transformKinds
)

// transforms returns the candidates for a summary's sorted distinct values. Those that do not apply are nil.
func transforms(distinct []float64, median, spread float64) [transformKinds]*transform {
	least, most := distinct[0], distinct[len(distinct)-1]
	var all [transformKinds]*transform
	all[identityTransform] = &transform{func(y float64) float64 { return y }, func(float64) float64 { return 0 }}
	if len(distinct) <= 2 {
		return all
	}
	all[asinhTransform] = &transform{
		func(y float64) float64 { return spread * math.Asinh((y-median)/spread) },
		func(y float64) float64 { return -math.Log(math.Hypot(1, (y-median)/spread)) },
	}
	if shift := 0.0; least >= 0 {
		if least == 0 {
			shift = distinct[1] / 2
		}
		all[rootTransform] = &transform{
			func(y float64) float64 { return 2 * math.Sqrt(y+0.75*shift) },
			func(y float64) float64 { return -0.5 * math.Log(y+0.75*shift) },
		}
		all[logTransform] = &transform{
			func(y float64) float64 { return math.Log(y + shift) },
			func(y float64) float64 { return -math.Log(y + shift) },
		}
	}
	if least > 0 && most < 1 {
		all[logitTransform] = &transform{
			func(y float64) float64 { return math.Log(y / (1 - y)) },
			func(y float64) float64 { return -math.Log(y * (1 - y)) },
		}
	}
	return all
}

// chooseTransforms returns each output's transform: the one under which a quick regression, on that output's trend,
// fits it best.
func chooseTransforms(s *sample, outputs []output, trends []projection, observed []float64) []*transform {
	candidates, scores := make([][transformKinds]*transform, len(outputs)), make([][transformKinds]float64, len(outputs))
	inParallel(len(outputs), func(i int) {
		k, own, trend := outputs[i].summary, outputs[i].design, trends[i]
		column, known := s.column(k, own.rows), s.column(k, s.rowsWhere(func(i int) bool { return k < s.to[i] }))
		median, spread := medianAndSpread(column)
		distinct := slices.Compact(slices.Sorted(slices.Values(append(known, observed[k]))))
		candidates[i] = transforms(distinct, median, 2*spread)
		jittered := jitter(column, distinct)
		for c, t := range candidates[i] {
			scores[i][c] = math.Inf(-1)
			if t != nil {
				scores[i][c] = trend.score(jittered, t)
			}
		}
		// asinh is penalised: the regression already allows for outliers, and asinh bends relations that may be linear.
		scores[i][asinhTransform] -= 0.04 * float64(own.n)
	})
	// Summaries on one scale can share what they learn, so one leaves the common transform only for a clear gain.
	margin, totals := func(i int) float64 {
		return 4 + 0.01*float64(outputs[i].design.n)
	}, [transformKinds]float64{identityTransform: 3}
	for i := range scores {
		for c, score := range scores[i] {
			totals[c] += max(score, slices.Max(scores[i][:])-margin(i))
		}
	}
	chosen, common := make([]*transform, len(outputs)), floats.MaxIdx(totals[:])
	for i := range chosen {
		scores[i][common] += margin(i)
		chosen[i] = candidates[i][floats.MaxIdx(scores[i][:])]
	}
	return chosen
}

// jitter spreads tied values over their intervals, so that densities can be compared.
func jitter(column, distinct []float64) []float64 {
	if 4*len(distinct) >= 3*len(column) {
		return column
	}
	jittered, rng := make([]float64, len(column)), rand.New(rand.NewPCG(1, 2))
	for i, y := range column {
		rank, _ := slices.BinarySearch(distinct, y)
		low, high := distinct[max(rank-1, 0)], distinct[min(rank+1, len(distinct)-1)]
		jittered[i] = (low + y + rng.Float64()*(high-low)) / 2
	}
	return jittered
}

// projection is least squares on the first terms of a basis, as orthonormal columns.
type projection [][]float64

func newProjection(d *design) (p projection) {
	for _, column := range d.polynomials[:min(len(d.polynomials), 1+d.n/10, 40+2*len(d.coordinates))] {
		if column = slices.Clone(column); orthogonalise(p, column, 1e-3) {
			p = append(p, column)
		}
	}
	return p
}

// score is the log-likelihood of a column under a quick regression of its transform, for both mean and log variance.
func (p projection) score(column []float64, t *transform) (score float64) {
	n := float64(len(column))
	residuals, logs := make([]float64, len(column)), make([]float64, len(column))
	for i, y := range column {
		residuals[i], score = t.apply(y), score+t.logJacobian(y)
	}
	orthogonalise(p, residuals, math.Inf(1))
	floor := math.Pow(spreadOf(residuals)/30, 2) + 1e-300
	for i, r := range residuals {
		logs[i] = math.Log(r*r + floor)
	}
	rest, squares := slices.Clone(logs), 0.0
	orthogonalise(p, rest, math.Inf(1))
	for i, r := range residuals {
		score, squares = score-(logs[i]-rest[i])/2, squares+(r*r+floor)*math.Exp(rest[i]-logs[i])
	}
	if score -= n / 2 * math.Log(squares/n); math.IsNaN(score) || math.IsInf(score, 0) {
		return -1e300
	}
	return score
}
