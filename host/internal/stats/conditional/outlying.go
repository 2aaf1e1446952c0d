package conditional

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/distance"
)

// FewestSimulations is how many are needed to tell what is typical.
const FewestSimulations = 40

// margin is by what factor the data must lie further out than the furthest simulation.
const margin = 1.4

// Outlying lists the summaries in which the data are unlike some simulations, the worst first. It tries each alone,
// and then all together, in which case jointly is true.
func Outlying(summaries [][]float64, observed []float64) (outlying []int, jointly bool) {
	const mostTogether = 200
	if len(summaries) < FewestSimulations {
		return nil, false
	}
	var varying []int
	excesses := make([]float64, len(observed))
	for k, constant := range distance.Constants(summaries) {
		column := columnOf(summaries, k)
		low, high := slices.Min(column), slices.Max(column)
		// Data are often rounded to some digits.
		gap := max(low-observed[k], observed[k]-high) - 1e-4*math.Abs(observed[k]) - 1e-12
		excesses[k] = gap / (high - low + 1e-300)
		if !constant && !math.IsInf(high-low, 1) {
			varying = append(varying, k)
		}
	}
	if outlying = above(excesses, margin-1); outlying != nil || varying == nil || len(varying) > mostTogether {
		return outlying, false
	}
	scores := make([]float64, len(observed))
	for a, score := range jointScores(summaries, observed, varying) {
		scores[varying[a]] = score
	}
	return above(scores, 0.6*slices.Max(scores)), len(varying) > 1
}

// above returns the positions of the values that exceed a limit, the largest first.
func above(values []float64, limit float64) (positions []int) {
	for k, value := range values {
		if value > limit {
			positions = append(positions, k)
		}
	}
	slices.SortStableFunc(positions, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	return positions
}

// jointScores returns nil if the data lie among the simulations, by their Mahalanobis distance and by that from their
// nearest neighbour. Otherwise it returns how far each of some summaries is from what the others predict.
func jointScores(summaries [][]float64, observed []float64, varying []int) []float64 {
	n, d := len(summaries), len(varying)
	points := mat.NewDense(n+1, d, nil)
	for a, k := range varying {
		column := append(columnOf(summaries, k), observed[k])
		mean, sd := stat.MeanStdDev(column[:n], nil)
		floats.AddConst(-mean, column)
		floats.Scale(1/sd, column)
		points.SetCol(a, column)
	}
	var correlation, precision mat.SymDense
	stat.CovarianceMatrix(&correlation, points.Slice(0, n, 0, d), nil)
	// The ridge allows for rounded data, and for few simulations.
	for a := range d {
		correlation.SetSym(a, a, 1+1e-5+math.Pow(float64(d)/float64(n), 3))
	}
	var (
		factor   mat.Cholesky
		root     mat.TriDense
		whitened mat.Dense
	)
	if !factor.Factorize(&correlation) || factor.InverseTo(&precision) != nil || root.InverseTri(factor.RawU()) != nil {
		return nil
	}
	whitened.Mul(points, &root)
	furthest := 0.0
	for i := range n {
		// This is the distance that it would have, had it been left out.
		length := floats.Norm(whitened.RawRowView(i), 2)
		furthest = max(furthest, length/math.Sqrt(max(1-length*length/float64(n), 0.01)))
	}
	if floats.Norm(whitened.RawRowView(n), 2) < margin*max(furthest, 3) && !isIsolated(&whitened) {
		return nil
	}
	scores := make([]float64, d)
	for a := range scores {
		scores[a] = math.Abs(floats.Dot(mat.Row(nil, a, &precision), points.RawRowView(n)))/math.Sqrt(precision.At(a, a)) +
			1e-9
	}
	return scores
}

// isIsolated says whether the last of some whitened points is far more isolated than the others are.
func isIsolated(points *mat.Dense) bool {
	const mostDimensions, tried, leastGap = 10, 100, 0.7
	n, d := points.Dims()
	n-- // the number of other points, and the position of the last
	if d > mostDimensions {
		return false
	}
	gap := func(i int) float64 {
		least := math.Inf(1)
		for j := range n {
			if j != i {
				least = min(least, floats.Distance(points.RawRowView(i), points.RawRowView(j), 2))
			}
		}
		return least
	}
	own := gap(n)
	for i := 0; i < min(n, tried) && own > leastGap; i++ {
		if margin*gap(i) > own {
			return false
		}
	}
	return own > leastGap
}
