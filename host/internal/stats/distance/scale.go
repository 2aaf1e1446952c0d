package distance

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// MAD returns each summary's median absolute deviation from its median, among some weighted simulations.
// Where that would be 0 or mere rounding, another positive scale takes its place; see deviations and deviation.
func MAD(summaries [][]float64, weights, observed []float64) []float64 {
	scale, _ := deviations(summaries, weights, observed)
	return scale
}

// Robust is MAD for data of which a few may be outliers. If at most a third lie over two deviations from the typical
// simulation, each of those has that gap added to its scale (after Schälte, Alamoudi and Hasenauer 2021).
func Robust(summaries [][]float64, weights []float64, metric *core.Metric) []float64 {
	scale, gaps := deviations(summaries, weights, metric.Observed)
	used, widened, outliers := metric.Positions(), slices.Clone(scale), 0
	for _, k := range used {
		if gaps[k] > 2*scale[k] && gaps[k] < math.Inf(1) {
			widened[k], outliers = scale[k]+gaps[k], outliers+1
		}
	}
	if 3*outliers > len(used) {
		return scale
	}
	return widened
}

// MADError returns the standard error of the mean log of the scales that a metric uses. That is its spread over random
// halves of the simulations.
func MADError(summaries [][]float64, weights []float64, metric *core.Metric) float64 {
	const halves, mostSummaries = 24, 20
	used, rng, means := metric.Positions(), rand.New(rand.NewPCG(1, 1)), make([]float64, halves)
	if len(summaries) < 4 {
		return 0
	}
	some := func(row []float64) (values []float64) {
		for i := 0; i < len(used); i += 1 + len(used)/mostSummaries {
			values = append(values, row[used[i]])
		}
		return values
	}
	for h := range means {
		var rows [][]float64
		var theirs []float64
		for _, i := range rng.Perm(len(summaries))[:len(summaries)/2] {
			rows, theirs = append(rows, some(summaries[i])), append(theirs, weights[i])
		}
		means[h] = math.Log(stat.GeometricMean(MAD(rows, theirs, some(metric.Observed)), nil))
	}
	return stat.StdDev(means, nil)
}

// deviations returns each summary's scale, and its median distance from the observed value.
func deviations(summaries [][]float64, weights, observed []float64) (scale, gaps []float64) {
	scale, gaps = slices.Repeat([]float64{1}, len(observed)), make([]float64, len(observed))
	if len(summaries) == 0 {
		return scale, gaps
	}
	weights = floats.ScaleTo(make([]float64, len(weights)), 1/floats.Sum(weights), weights)
	column, constant := make([]float64, len(summaries)), Constants(summaries)
	for k := range scale {
		for i := range column {
			column[i] = summaries[i][k]
		}
		if floats.HasNaN(column) { // only a summary that is left out can be NaN
			continue
		} else if constant[k] { // a large scale, so that its rounding counts for nothing
			scale[k] = max(1, 1e4*(slices.Max(column)-slices.Min(column)))
			continue
		}
		gaps[k] = posterior.Quantiles(distancesFrom(observed[k], column), weights, 0.5)[0]
		if spread := deviation(column, weights, gaps[k]); spread > 0 && !math.IsInf(spread, 1) {
			scale[k] = spread
		}
	}
	return scale, gaps
}

// deviation returns the median absolute deviation. That is 0 if most values are equal, as counts often are. It then
// returns the gap from that common value to the observed one. If that is 0 too, it returns the 10% quantile of the
// other values' distances from the common one, since a higher quantile may be huge.
func deviation(column, weights []float64, gap float64) float64 {
	distances := distancesFrom(posterior.Quantiles(column, weights, 0.5)[0], column)
	if spread := cmp.Or(posterior.Quantiles(distances, weights, 0.5)[0], gap); spread > 0 {
		return spread
	}
	others := slices.DeleteFunc(slices.Sorted(slices.Values(distances)), func(d float64) bool { return d == 0 })
	if len(others) == 0 {
		return 0
	}
	return others[len(others)/10]
}

func distancesFrom(centre float64, values []float64) []float64 {
	distances := make([]float64, len(values))
	for i, value := range values {
		if value != centre { // both may be infinite
			distances[i] = math.Abs(value - centre)
		}
	}
	return distances
}

// Constants marks the summaries that vary by no more than rounding among some simulations.
func Constants(summaries [][]float64) []bool {
	lows, highs, largest := slices.Clone(summaries[0]), slices.Clone(summaries[0]), 0.0
	for _, row := range summaries {
		for k, y := range row {
			lows[k], highs[k] = min(lows[k], y), max(highs[k], y)
		}
	}
	for k := range lows {
		if size := max(-lows[k], highs[k]); size < math.Inf(1) {
			largest = max(largest, size)
		}
	}
	constant := make([]bool, len(lows))
	for k := range constant {
		width, size := highs[k]-lows[k], max(-lows[k], highs[k])
		inDoublePrecision := width <= 1e-11*size
		// Rounding about 0 has no size of its own, so it is compared with the largest summary.
		aboutZero := size < 1e-12*min(largest, 1)
		// Rounding in single precision is told from a small real spread by its few distinct values.
		constant[k] = size < math.Inf(1) &&
			(inDoublePrecision || aboutZero || width <= 1e-6*size && takesFewValues(summaries, k))
	}
	return constant
}

func takesFewValues(summaries [][]float64, k int) bool {
	distinct := map[float64]bool{}
	for _, row := range summaries {
		distinct[row[k]] = true
		if row[k] > 1e5 && row[k] == math.Trunc(row[k]) { // a large count
			return false
		}
	}
	return len(distinct) <= min(len(summaries)/4, 20)
}
