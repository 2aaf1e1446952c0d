package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/regress"
)

// fitBoxCox is the standard approach of section 4.2.2, as section 6.2 applies it.
func (e *experience) fitBoxCox(pause int, rows, columns []int) *fit {
	columns = e.withRatio(columns)
	data := e.hitData(rows, e.inputs(rows, columns))
	hits := data.Y
	var epsilon float64
	data.Y, epsilon = e.positiveDistances(rows)
	return e.withCost(pause, rows, columns, regress.BoxCoxTail(data, epsilon, hits))
}

// fitBinomial is the standard approach as section 5 applies it: the one summary
// is binomial, with a chance that is a smooth function of the statistics.
func (e *experience) fitBinomial(pause int, rows, columns []int, trials float64) *fit {
	columns = e.withRatio(columns)
	finished := slices.DeleteFunc(slices.Clone(rows), func(i int) bool { return math.IsInf(e.traces[i].Distance, 1) })
	if len(finished) < leastTraces {
		finished = rows
	}
	data := e.meanData(finished, e.inputs(finished, columns), func(i int) float64 { return min(max(e.traces[i].Summary/trials, 0), 1) })
	for k := range data.Weights {
		data.Weights[k] *= trials
	}
	logChance := regress.Logistic(data)
	logChance.Link = e.binomialLink(trials)
	return e.withCost(pause, rows, columns, logChance)
}

// binomialLink takes the log-odds of a success to the log chance that the count is accepted.
func (e *experience) binomialLink(trials float64) *regress.Curve {
	observed, reach := e.Metric.Observed[0], e.epsilon
	if e.Metric.Scale != nil {
		reach *= e.Metric.Scale[0]
	}
	low, high := max(math.Ceil(observed-reach), 0), min(math.Floor(observed+reach), trials)
	// The curve bends near the two ends of the accepted counts, within a few standard errors.
	var knots []float64
	for _, count := range []float64{low, max(high, 0)} {
		share := (min(count, trials) + 0.5) / (trials + 1)
		for z := -8.0; z <= 8; z += 0.5 {
			knots = append(knots, math.Log(share/(1-share))+z/math.Sqrt((trials+1)*share*(1-share)))
		}
	}
	slices.Sort(knots)
	return regress.Tabulate(slices.Compact(knots), func(logOdds float64) float64 {
		count := distuv.Binomial{N: trials, P: 1 / (1 + math.Exp(-logOdds))}
		return math.Log(max(count.CDF(high)-count.CDF(low-1), math.Exp(regress.LeastLogChance)))
	})
}
