package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

// fitBoxCox is the standard approach of section 4.2.2, as section 6.2 applies it.
func (e *trainingSet) fitBoxCox(pause int, rows, columns []int) *fit {
	columns = e.withRatio(columns)
	data := e.hitData(rows, e.inputs(rows, columns))
	hits := data.Y
	var epsilon float64
	data.Y, epsilon = e.positiveDistances(rows)
	return e.withCost(pause, rows, columns, regress.BoxCoxTail(data, epsilon, hits))
}

// fitBinomial is the standard approach as section 5 applies it: the one summary
// is binomial, with a chance that is a smooth function of the statistics.
func (e *trainingSet) fitBinomial(pause int, rows, columns []int, trials float64) *fit {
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
	logChance.Link = e.binomialLink(trials, scatter(data, logChance, trials, e.Metric.Observed[0]))
	return e.withCost(pause, rows, columns, logChance)
}

func logistic(logOdds float64) float64 { return 1 / (1 + math.Exp(-logOdds)) }

// scatter estimates by moments how far a simulation's own log-odds lie from the fitted
// ones, among those expected near the observed count. The paper takes it to be 0, but
// statistics seldom settle the chance, and tails that are too thin give heavy weights.
func scatter(data regress.Data, fitted *regress.Predictor, trials, observed float64) float64 {
	var excess, scale float64
	for k, logOdds := range fitted.PredictAll(data.X) {
		p := logistic(logOdds)
		away, residual, slope := (p-observed/trials)/0.1, data.Y[k]-p, p*(1-p)
		weight := data.Weights[k] * math.Exp(-away*away/2)
		excess += weight * (residual*residual - slope/trials)
		scale += weight * slope * slope
	}
	if !(excess > 0 && scale > 0) {
		return 0
	}
	return min(math.Sqrt(excess/scale), 5)
}

// binomialLink takes the fitted log-odds of a success to the log chance that the count is accepted.
func (e *trainingSet) binomialLink(trials, scatter float64) *regress.Curve {
	observed, reach := e.Metric.Observed[0], e.tolerance.Epsilon
	if e.Metric.Scale != nil {
		reach *= e.Metric.Scale[0]
	}
	low, high := max(math.Ceil(observed-reach), 0), min(math.Floor(observed+reach), trials)
	// The curve bends near the two ends of the accepted counts, within a few standard errors.
	var knots []float64
	for _, count := range []float64{low, max(high, 0)} {
		share := (min(count, trials) + 0.5) / (trials + 1)
		spread := math.Hypot(scatter, 1/math.Sqrt((trials+1)*share*(1-share)))
		for z := -8.0; z <= 8; z += 0.5 {
			knots = append(knots, math.Log(share/(1-share))+z*spread)
		}
	}
	slices.Sort(knots)
	// Nodes closer than the count's own error, so that the sum does not step over the accepted counts.
	step := min(0.25, max(1/(scatter*math.Sqrt(trials)), 0.01))
	return regress.Tabulate(slices.Compact(knots), func(logOdds float64) float64 {
		chance := math.Exp(regress.LeastLogChance)
		for z := -5.0; z <= 5; z += step {
			count := distuv.Binomial{N: trials, P: logistic(logOdds + z*scatter)}
			chance += step * distuv.UnitNormal.Prob(z) * max(count.CDF(high)-count.CDF(low-1), 0)
		}
		return math.Log(chance)
	})
}
