package checks

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/conditional"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// An answer that seems off by tolerableError of the true sd gets a caution, and one off by graveError is unreliable.
const tolerableError, graveError = 0.3, 1

// bias is how far the answer is from that at a tolerance of 0, as far as the stored simulations show.
type bias struct {
	// off has the bias of each parameter, in sds. worst lists the parameters for which it is above tolerableError, the
	// worst first.
	off   []float64
	worst []int
	// better has, for each parameter, the estimate that the answer is furthest from.
	better []conditional.Estimate
	// summaries and weights are those of one simulation for each of some accepted draws.
	summaries [][]float64
	weights   []float64
}

// measureBias compares the answer with a regression of each parameter on the summaries, and with tighter tolerances.
func (j *judge) measureBias() *bias {
	if !j.hasSample() || j.Surrogate != nil || j.Sample.Kernel == core.Likelihood {
		return nil
	}
	b := &bias{off: make([]float64, len(j.prior.Names)), better: make([]conditional.Estimate, len(j.prior.Names))}
	rows, observed := j.accepted(b)
	var features *conditional.Features
	if len(rows) >= conditional.FewestSimulations {
		features = conditional.NewFeatures(b.summaries, observed, b.weights)
	}
	for _, column := range j.varying {
		answer, values := j.answer()[column], make([]float64, len(rows))
		for i, row := range rows {
			values[i] = j.Sample.Parameters[column][row]
		}
		if features != nil {
			b.compare(column, answer, j.onWholeSample(column, values, b.weights, features.At(values)))
		}
		if j.Adjusted == nil && answer.SD > 0 {
			j.compareTighter(b, column)
		}
		if b.off[column] > tolerableError {
			b.worst = append(b.worst, column)
		}
	}
	slices.SortStableFunc(b.worst, func(x, y int) int { return cmp.Compare(b.off[y], b.off[x]) })
	return b
}

// compareTighter compares a parameter's answer with those at tighter tolerances. Each gets the errors that so small a
// part of the whole sample would have, since its own errors miss any heavy weights that it lacks. Several are tried, so
// the margin is wide.
func (j *judge) compareTighter(b *bias, column int) {
	const margin = 2.5
	whole, terms := j.Parameters.Values[column], make([]float64, j.Sample.Len())
	for i, x := range j.Sample.Parameters[column] {
		terms[i] = j.Sample.Weight[i] * ((x-whole.Mean)*(x-whole.Mean)/whole.SD - whole.SD) / 2
	}
	sdError := j.Sample.Error(terms)
	for _, at := range j.Tighter {
		m, factor := at.Marginals[column], margin/math.Sqrt(at.Share)
		b.compare(column, whole, conditional.Estimate{Mean: m.Mean, MeanSE: factor * whole.MeanSE,
			SD: min(m.SD+factor*sdError, whole.SD)})
	}
}

// accepted gives b the summaries and weights of some accepted simulations, and returns their rows in the sample, and
// the data. If the model gives only distances, those are the one summary.
func (j *judge) accepted(b *bias) (rows []int, observed []float64) {
	for _, c := range j.Copies {
		if n := len(rows); n > 0 && rows[n-1] == c.Row {
			b.weights[n-1] += c.Weight
		} else {
			rows, b.summaries, b.weights = append(rows, c.Row), append(b.summaries, c.Summaries), append(b.weights, c.Weight)
		}
	}
	if rows != nil {
		return rows, j.Record.Metric.Data()
	}
	rows, b.weights = posterior.SomeRows(j.Sample, core.RowsToCheck(1))
	for _, row := range rows {
		b.summaries = append(b.summaries, []float64{j.Sample.Distance[row]})
	}
	return rows, []float64{0}
}

// onWholeSample carries what a regression finds in some rows over to the whole sample, so that chance in the choice of
// those rows does not count.
func (j *judge) onWholeSample(column int, values, weights []float64, e conditional.Estimate) conditional.Estimate {
	mean, sd := stat.PopMeanStdDev(values, weights)
	if whole := j.Parameters.Values[column]; sd > 0 {
		e.Mean, e.SD = e.Mean+whole.Mean-mean, e.SD*whole.SD/sd
	}
	return e
}

// compare keeps an estimate if the answer is further from it than from those before.
func (b *bias) compare(column int, answer core.Marginal, e conditional.Estimate) {
	sd := max(e.SD, answer.SD/100)
	off := max(math.Abs(answer.Mean-e.Mean)-e.MeanSE, math.Abs(answer.SD-sd)) / sd
	if summaries := b.better[column].Summaries; off > b.off[column] {
		b.off[column], b.better[column] = off, e
		b.better[column].Summaries = slices.Concat(summaries, e.Summaries)
	} else if summaries == nil {
		b.better[column].Summaries = e.Summaries
	}
}
