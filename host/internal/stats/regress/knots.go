package regress

import (
	"math"
	"slices"
)

// Knots returns at most n increasing values of x that span its finite ones: all
// of them if they are that few. Otherwise half go by the quantiles of x, and
// half by those weighted with focus, so that rare events get knots of their own.
func Knots(x, focus []float64, n int) []float64 {
	type point struct{ x, focus float64 }
	var points []point
	total := 0.0
	for i, value := range x {
		if isFinite(value) {
			points = append(points, point{value, focus[i]})
			total += focus[i]
		}
	}
	if len(points) == 0 {
		return []float64{0}
	}
	slices.SortFunc(points, func(a, b point) int {
		switch { // cmp.Compare's care for NaN would double the time
		case a.x < b.x:
			return -1
		case a.x > b.x:
			return 1
		}
		return 0
	})
	distinct, knots := []float64{points[0].x}, []float64{points[0].x}
	reached, next := 0.0, 1.0
	for _, p := range points {
		if len(distinct) <= n && p.x != distinct[len(distinct)-1] {
			distinct = append(distinct, p.x)
		}
		share := 1 / float64(len(points))
		if total > 0 {
			share = (share + p.focus/total) / 2
		}
		if reached += share * float64(n-1); reached >= next && next < float64(n-1) {
			knots, next = append(knots, p.x), math.Floor(reached)+1
		}
	}
	if len(distinct) <= n {
		return distinct
	}
	return slices.Compact(append(knots, points[len(points)-1].x))
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
