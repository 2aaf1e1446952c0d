package regress

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	folds        = 3
	learningRate = 0.3
	// patience is how many trees may fail to help before boosting ends.
	patience = 3
)

// Boost fits y by gradient boosting (Friedman 2001) with at most maxTrees trees, stopping early by cross-validation.
// Trees can follow ridges and separate modes, and do not extrapolate. focus is as in Knots.
func Boost(x [][]float64, y, focus []float64, maxTrees int) Score {
	g := newGrower(x, focus)
	mean := floats.Sum(y) / float64(len(y))
	result := Score{OutOfFold: make([]float64, len(y)), Importance: make([]float64, len(x)), x: x, cuts: g.cuts}
	// Learner f holds out the rows i with i%folds == f. The last learns from all.
	var residuals [folds + 1][]float64
	for f := range residuals {
		residuals[f] = slices.Clone(y)
		floats.AddConst(-mean, residuals[f])
	}
	var trees []Tree
	least := floats.Dot(residuals[0], residuals[0])
	for len(trees) < min(maxTrees, len(result.Trees)+patience) {
		loss := 0.0
		for f := range folds {
			g.grow(residuals[f], f, nil)
			for i := f; i < len(y); i += folds {
				loss += residuals[f][i] * residuals[f][i]
			}
		}
		trees = append(trees, g.grow(residuals[folds], folds, result.Importance))
		if loss < 0.997*least {
			least, result.Trees = loss, trees
			for i := range y {
				result.OutOfFold[i] = y[i] - mean - residuals[i%folds][i]
			}
		}
	}
	result.Loss = least
	if total := floats.Sum(result.Importance); total > 0 {
		floats.Scale(1/total, result.Importance)
	}
	return result
}
