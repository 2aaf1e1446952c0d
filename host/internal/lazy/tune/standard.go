package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/regress"
)

// fitBoxCox is the standard approach of section 4.2.2, as section 6.2 applies it.
func (ts *trainingSet) fitBoxCox(pause int, rows, columns []int) *fit {
	columns = ts.withRatio(columns)
	data := ts.hitData(rows, ts.inputs(rows, columns))
	hits := data.Y
	var epsilon float64
	data.Y, epsilon = ts.positiveDistances(rows)
	return ts.withCost(pause, rows, columns, regress.BoxCoxTail(data, epsilon, hits))
}

// fitBinomial is the standard approach as section 5 applies it: the one summary
// is binomial, with a chance that is a smooth function of the statistics.
func (ts *trainingSet) fitBinomial(pause int, rows, columns []int, trials float64) *fit {
	columns = ts.withRatio(columns)
	finished := slices.DeleteFunc(slices.Clone(rows), func(i int) bool { return math.IsInf(ts.traces[i].Distance, 1) })
	if len(finished) < minTraces {
		finished = rows
	}
	share := func(i int) float64 { return min(max(ts.traces[i].Summary/trials, 0), 1) }
	data := ts.meanData(finished, ts.inputs(finished, columns), share)
	floats.Scale(trials, data.Weights)
	logChance := regress.Logistic(data)
	logChance.Link = ts.binomialLink(trials, overdispersion(data, logChance, trials, ts.Data.Metric.Observed[0]))
	return ts.withCost(pause, rows, columns, logChance)
}

func logistic(logOdds float64) float64 { return 1 / (1 + math.Exp(-logOdds)) }

// overdispersion is a moment estimate of the standard deviation of the true log-odds about the fitted ones, near
// the observed count. The paper takes it to be 0, but tails that are too thin give heavy weights.
func overdispersion(data regress.Data, fitted *regress.Predictor, trials, observed float64) float64 {
	var excess, scale float64
	for k, logOdds := range fitted.PredictAll(data.X) {
		p := logistic(logOdds)
		z, residual, slope := (p-observed/trials)/0.1, data.Y[k]-p, p*(1-p)
		weight := data.Weights[k] * math.Exp(-z*z/2)
		excess += weight * (residual*residual - slope/trials)
		scale += weight * slope * slope
	}
	if !(excess > 0 && scale > 0) {
		return 0
	}
	return min(math.Sqrt(excess/scale), 5)
}

// binomialLink takes the fitted log-odds of a success to the log chance that the count is accepted.
func (ts *trainingSet) binomialLink(trials, sd float64) *regress.Curve {
	observed, reach := ts.Data.Metric.Observed[0], ts.tolerance.Epsilon
	if ts.Data.Metric.Scale != nil {
		reach *= ts.Data.Metric.Scale[0]
	}
	low, high := max(math.Ceil(observed-reach), 0), min(math.Floor(observed+reach), trials)
	// The curve bends near the two ends of the accepted counts, within a few standard errors.
	var knots []float64
	for _, count := range []float64{low, max(high, 0)} {
		share := (min(count, trials) + 0.5) / (trials + 1)
		spread := math.Hypot(sd, 1/math.Sqrt((trials+1)*share*(1-share)))
		for z := -8.0; z <= 8; z += 0.5 {
			knots = append(knots, math.Log(share/(1-share))+z*spread)
		}
	}
	slices.Sort(knots)
	// The quadrature step is below the count's standard error, so that it cannot skip the accepted counts.
	step := min(0.25, max(1/(sd*math.Sqrt(trials)), 0.01))
	return regress.Tabulate(slices.Compact(knots), func(logOdds float64) float64 {
		chance := math.Exp(regress.LeastLogChance)
		for z := -5.0; z <= 5; z += step {
			count := distuv.Binomial{N: trials, P: logistic(logOdds + z*sd)}
			chance += step * distuv.UnitNormal.Prob(z) * max(count.CDF(high)-count.CDF(low-1), 0)
		}
		return math.Log(chance)
	})
}
