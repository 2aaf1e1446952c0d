package checks

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// bounds asks whether the data push the posterior against an edge of the prior, or far into its tail.
func (j *judge) bounds() finding {
	if !j.hasSample() {
		return finding{}
	}
	rows := posterior.Resample(j.Sample.Weight, 1000)
	for _, column := range j.varying {
		if j.prior.IsDerived(column) || prior.Choices(j.prior.Marginals[column]) != nil {
			continue
		}
		values := make([]float64, len(rows))
		for i, row := range rows {
			values[i] = j.Sample.Parameters[column][row]
		}
		if f := cmp.Or(j.edge(column, "min", values), j.edge(column, "max", values),
			j.tail(column, values)); f.verdict != "" {
			return f
		}
	}
	return found(core.OK, "the posterior is neither at an edge of the prior nor far in its tail")
}

// edge treats a parameter's posterior as a normal distribution that is truncated at one of the user's bounds. Its shape
// then tells how far beyond the bound the data point, and so how often data from the prior would point as far.
func (j *judge) edge(column int, key string, values []float64) finding {
	const falseAlarms = 0.04
	d := j.prior.Marginals[column]
	bound, isGiven := j.prior.Specs[column].Numbers[key]
	if !isGiven || j.prior.Specs[column].Family == prior.Posterior {
		return finding{}
	}
	gaps, logged := make([]float64, len(values)), j.prior.IsLogged(column) && bound > 0
	for i, x := range values {
		if logged {
			gaps[i] = math.Abs(math.Log(x / bound))
		} else {
			gaps[i] = math.Abs(x - bound)
		}
	}
	gap, sd := stat.MeanStdDev(gaps, nil)
	middle := posterior.Quantiles(values, slices.Repeat([]float64{1 / float64(len(values))}, len(values)), 0.5)[0]
	density := math.Exp(d.LogDensity(middle))
	if logged {
		density *= middle
	}
	beyond := beyondBound(gap / sd * (1 + 1/math.Sqrt(min(j.ESS, float64(len(values))))))
	if d.Discrete() { // whose shape tells nothing once it is all at the bound
		if gap, beyond = gap+0.5, -1.0; gap < 1 {
			beyond = 0.5
		}
	}
	// An estimate lies z of its sds beyond a bound with the chance density · sd · ∫ Q from z on, where Q is the normal
	// survival function.
	mills := inverseMills(beyond)
	chance := density * gap / (mills - beyond) * (distuv.UnitNormal.Prob(beyond) -
		beyond*distuv.UnitNormal.Survival(beyond))
	// A posterior that is spread over the prior, or has several modes, is not of that shape.
	if !(beyond > -0.5 && density*gap < 0.25 && gap > 0.75*sd && 2*chance*float64(len(j.varying)) < falseAlarms) {
		return finding{}
	}
	return found(core.Caution, "the data push %s against its %s of %g, so that bound sets the answer; "+
		"if values beyond it are possible, move it%s",
		j.prior.Names[column], key, bound, j.freshForPrior())
}

// beyondBound returns by how many sds a normal's centre lies beyond the bound at which it is cut, from −1 to 4, given
// the mean distance of what is left from that bound, in units of its own sd.
func beyondBound(ratio float64) (z float64) {
	for z = -1; z < 4; z += 0.1 {
		mills := inverseMills(z)
		if !((mills-z)/math.Sqrt(1-mills*(mills-z)) > ratio) {
			break
		}
	}
	return z
}

// inverseMills returns the inverse Mills ratio: the mean of a standard normal variable, given that it is above z.
func inverseMills(z float64) float64 {
	return distuv.UnitNormal.Prob(z) / distuv.UnitNormal.Survival(z)
}

// tail asks whether a parameter's posterior lies far in a tail of its prior. It works on the scale on which the prior
// is standard normal. There, over data from the prior, the posterior mean has the variance 1 less the posterior's.
func (j *judge) tail(column int, values []float64) finding {
	const falseAlarms = 0.002
	d, scores := j.prior.Marginals[column], make([]float64, len(values))
	for i, x := range values {
		scores[i] = prior.NormalScore(d, x)
	}
	mean, variance := stat.MeanVariance(scores, nil)
	z := math.Abs(mean) / math.Sqrt(max(1-variance, 0.25))
	if 2*distuv.UnitNormal.Survival(z)*float64(len(j.varying)) > falseAlarms {
		return finding{}
	}
	// A value is no surprise under a vague prior that is flat there, in itself or in its log.
	draws, answer := j.priorDraws(column), j.Parameters.Values[column]
	low, high := draws[len(draws)/40], draws[len(draws)-1-len(draws)/40]
	nearest := min(max(answer.Q500, low), high)
	lower := d.LogDensity(nearest) - d.LogDensity(answer.Q500)
	if j.prior.IsLogged(column) {
		lower = min(lower, lower+math.Log(nearest/answer.Q500))
	}
	if j.prior.Specs[column].Family != "lognormal" && lower < 1 {
		return finding{}
	}
	return found(core.Caution, "the data put %s at about %.3g, far in the tail of its prior, whose middle 95%% is from "+
		"%.3g to %.3g. "+
		"The prior may hold it back; check the units, or widen that prior%s",
		j.prior.Names[column], answer.Q500, low, high, j.freshForPrior())
}

// priorDraws returns sorted draws from a parameter's marginal prior, within any constraints.
func (j *judge) priorDraws(column int) []float64 {
	if j.fromPrior == nil {
		j.fromPrior = make([][]float64, len(j.prior.Names))
		rng, row := rand.New(rand.NewPCG(1, 2)), make([]float64, len(j.prior.Names))
		proposal, _ := j.prior.Propose(nil) // the step has drawn from it
		for range 2000 {
			proposal.Draw(rng, row)
			for c, x := range row {
				j.fromPrior[c] = append(j.fromPrior[c], x)
			}
		}
		for _, draws := range j.fromPrior {
			slices.Sort(draws)
		}
	}
	return j.fromPrior[column]
}

// information names the parameters whose posterior is much like their prior. It blames the data only if no
// approximation can be the cause. It must come after the other checks.
func (j *judge) information() finding {
	if !j.hasSample() {
		return finding{}
	}
	var same []int
	for _, column := range j.varying {
		if j.followsPrior(column) && (j.bias == nil || j.bias.off[column] <= tolerableError) {
			same = append(same, column)
		}
	}
	if same == nil {
		return finding{}
	}
	why := "The data say little about that alone"
	switch exact := j.Sample.Kernel == core.Likelihood && j.Sample.Epsilon == 1 || slices.Max(j.Sample.Distance) == 0; {
	case j.Surrogate != nil:
		why = "Either the data say little about that alone, or more simulations are needed to learn what they say"
	case !exact:
		why = "Either the data say little about that alone, or the tolerance hides what they say"
	}
	if len(same) < len(j.varying) || j.Verdict != core.OK {
		return found(core.OK, "the posterior of %s is much like the prior. %s", text.List(j.prior.Names, same), why)
	}
	return found(core.Caution, "the posterior of every parameter is much like its prior. %s; "+
		"see with lazyabcd simulate whether the summaries change with the parameters",
		strings.Replace(why, "that alone", "each alone", 1))
}

// followsPrior says whether a parameter's ranks among draws from the prior are spread as those draws' own are: in their
// mean and sd, and in each fifth. Ranks serve for heavy tails too.
func (j *judge) followsPrior(column int) bool {
	draws, sample := j.priorDraws(column), cmp.Or(j.AdjustedSample, j.Sample)
	ranks := func(values []float64) (ranks []float64) {
		for _, x := range values {
			ranks = append(ranks, float64(sort.SearchFloat64s(draws, x))/float64(len(draws)))
		}
		return ranks
	}
	var values []float64
	rows, weights := posterior.SomeRows(sample, 4000)
	for _, row := range rows {
		values = append(values, sample.Parameters[column][row])
	}
	before, after := ranks(draws), ranks(values)
	priorMean, priorSD := stat.PopMeanStdDev(before, nil)
	if mean, sd := stat.PopMeanStdDev(after, weights); !(math.Abs(sd/priorSD-1) < 0.08 &&
		math.Abs(mean-priorMean) < 0.2*priorSD) {
		return false
	}
	for fifth := 1; fifth < 5; fifth++ {
		cut, below := before[fifth*len(before)/5], 0.0
		for i, rank := range after {
			if rank < cut {
				below += weights[i]
			}
		}
		if math.Abs(below-cut) > 0.06+1/math.Sqrt(j.ESS) {
			return false
		}
	}
	return true
}
