package checks

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/conditional"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// An answer that seems off by tolerableError of the true sd gets a caution, and one off by graveError is unreliable.
const tolerableError, graveError = 0.3, 1

// blur is how far the answer is from that at a tolerance of 0, as far as the stored simulations show.
type blur struct {
	// off has that for each parameter, in sds, and worst lists those for which it is not tolerable, the worst first.
	off   []float64
	worst []int
	// exact has a better estimate of each.
	exact []conditional.Estimate
	// summaries and weights are those of one simulation for each of some accepted draws.
	summaries [][]float64
	weights   []float64
}

// measureBlur compares the answer with a regression of each parameter on the summaries, and with tighter tolerances.
func (j *judge) measureBlur() *blur {
	if !j.hasSample() || j.Surrogate != nil || j.Sample.Kernel == core.Likelihood {
		return nil
	}
	b := &blur{off: make([]float64, len(j.prior.Names)), exact: make([]conditional.Estimate, len(j.prior.Names))}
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

// compareTighter allows each tighter tolerance the errors of as small a part of the whole sample, since its own miss
// any heavy weights that it lacks. Several are tried, so the margin is wide.
func (j *judge) compareTighter(b *blur, column int) {
	const margin = 2.5
	whole, terms := j.Parameters.Values[column], make([]float64, j.Sample.Len())
	for i, x := range j.Sample.Parameters[column] {
		terms[i] = j.Sample.Weight[i] * ((x-whole.Mean)*(x-whole.Mean)/whole.SD - whole.SD) / 2
	}
	sdError := j.Sample.Error(terms)
	for _, at := range j.Tighter {
		m, factor := at.Marginals[column], margin/math.Sqrt(at.Share)
		b.compare(column, whole, conditional.Estimate{Mean: m.Mean, MeanSE: factor * whole.MeanSE, SD: min(m.SD+factor*sdError, whole.SD)})
	}
}

// accepted fills in some simulations, and returns their rows in the sample, and the data.
// If the model gives only distances, those are the one summary.
func (j *judge) accepted(b *blur) (rows []int, observed []float64) {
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
func (b *blur) compare(column int, answer core.Marginal, e conditional.Estimate) {
	sd := max(e.SD, answer.SD/100)
	off := max(math.Abs(answer.Mean-e.Mean)-e.MeanSE, math.Abs(answer.SD-sd)) / sd
	if summaries := b.exact[column].Summaries; off > b.off[column] {
		b.off[column], b.exact[column] = off, e
		b.exact[column].Summaries = slices.Concat(summaries, e.Summaries)
	} else if summaries == nil {
		b.exact[column].Summaries = e.Summaries
	}
}

func (j *judge) tolerance() finding {
	b := j.blur
	switch {
	case b == nil || j.misfit || j.hidden() != nil: // the model or the scale is then to blame
		return finding{}
	case b.worst == nil && j.Adjusted != nil:
		return found(core.OK, "there is no sign that the tolerance changes the adjusted answer much")
	case b.worst == nil:
		return found(core.OK, "neither tighter tolerances nor a regression on the summaries change the answer much")
	}
	return found(severe(b.off[b.worst[0]] > graveError), "the tolerance, and not only the data, shapes the answer for %s: %s; %s",
		text.List(j.prior.Names, b.worst), j.contrast(), j.tighten())
}

// contrast sets the worst parameter's answer beside the better estimate.
func (j *judge) contrast() string {
	column := j.blur.worst[0]
	answer, exact := j.answer()[column], j.blur.exact[column]
	at := func(x float64) string { return text.ToPrecision(x, 10*max(min(answer.SD, exact.SD), answer.SD/100)) }
	return fmt.Sprintf("%s is %s ± %s, but simulations nearer the data point to about %s ± %s",
		j.prior.Names[column], at(answer.Mean), at(answer.SD), at(exact.Mean), at(exact.SD))
}

// tighten returns the cure for a tolerance that is too wide.
func (j *judge) tighten() string {
	// With more summaries than this, a tolerance falls too slowly with the draws.
	const mostSummaries = 3
	if cure := j.learnInstead(); cure != "" && len(j.names) > mostSummaries {
		return cure
	}
	switch {
	case j.Reweighted:
		return "choose a tighter one"
	case j.Record.Tolerance.Accept > 4*lowESS:
		return fmt.Sprintf("set accept = %d%s", max(j.Record.Tolerance.Accept/10, 2*lowESS), j.fresh())
	case j.Status != core.StepFinished && (j.Record.Open || j.Accept > 0):
		return j.more()
	case j.Record.Open && j.Record.Chosen != "":
		return j.more() + " about 10 times" + addFresh
	case j.Record.Open || j.Accept > 0:
		return j.more() + " about 10 times"
	case j.Sample.Tolerance != j.Record.Tolerance:
		return j.more()
	}
	// Blur grows about as the square of the tolerance.
	ratio := 1 + j.blur.off[j.blur.worst[0]]
	cure := fmt.Sprintf("set epsilon = %.2g%s", j.Sample.Epsilon*min(0.5/math.Sqrt(ratio*ratio-1), 0.5), j.fresh())
	if j.Sample.Kernel == core.Gaussian {
		cure += ". If epsilon is the sd of the data's errors, the answer is right; give that as noise under [observed] instead"
	}
	return cure
}
