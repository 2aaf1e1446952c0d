package checks

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// mostRHat allows for many short chains: R-hat² is about 1 + 1/n if half a chain is worth n draws.
const mostRHat = 1.1

// settled asks whether separate parts of the work agree.
func (j *judge) settled() finding {
	switch {
	case !j.hasSample() && j.Chains == nil:
		return finding{}
	case j.Surrogate != nil:
		return j.fitsAgree()
	case j.Chains == nil:
		return j.halvesAgree()
	}
	if name, rHat := j.Chains.WorstRHat(); rHat > mostRHat {
		return found(severe(rHat > 1.5), "the chains disagree: the R-hat of %s is %.3g, and should be under %g; "+
			"%s, and see whether it falls", name, rHat, mostRHat, j.more())
	}
	return found(core.OK, "the chains agree")
}

// halvesAgree compares the means of the first and the second half of a sample.
func (j *judge) halvesAgree() finding {
	const leastErrors = 4.5
	sample, terms := j.Sample, make([]float64, j.Sample.Len())
	half := sample.Len() / 2
	first := floats.Sum(sample.Weight[:half])
	for _, column := range j.varying {
		m := j.Parameters.Values[column]
		for i, x := range sample.Parameters[column] {
			terms[i] = sample.Weight[i] * (x - m.Mean) / first
			if i >= half {
				terms[i] *= -first / (1 - first)
			}
		}
		if gap := math.Abs(floats.Sum(terms)); gap > leastErrors*sample.Error(terms) && gap > tolerableError*m.SD {
			return found(core.Caution, "the answer has not settled: the earlier and the later draws disagree on %s; %s",
				j.prior.Names[column], j.more())
		}
	}
	return found(core.OK, "the earlier and the later draws agree")
}

// unsettledError is the estimated error, in sds, above which a true error of half an sd is not rare.
const unsettledError = 0.35

// fitsAgree is for a learned likelihood, whose error of approximation no standard error shows.
func (j *judge) fitsAgree() finding {
	s := j.Surrogate
	if few := 15 + 2*len(j.varying); s.Near < few || s.Beyond > 0.1 {
		return found(severe(s.Near < few/4 || s.Beyond > 0.5),
			"the posterior lies where there are too few simulations (%s within it), so it rests on extrapolation; %s",
			text.Grouped(s.Near), j.more())
	}
	// The jackknife misses the error that all the fits share, which is about as large as their own. A move since the
	// last round has the errors of two fits in it.
	column, moved := floats.MaxIdx(s.Errors), 0.0
	apart, what := 2*s.Errors[column], "fits to different parts of the simulations disagree on %s"
	if n := len(s.Rounds); n > 0 && s.Rounds[n-1].Draws > 0 {
		most, position := core.Moved(s.Rounds[n-1].Parameters.Values, j.Parameters.Values)
		if moved = most / math.Sqrt2; moved > apart {
			column, what = position, "the last simulations still moved the estimate of %s"
		}
	}
	if off := math.Hypot(apart, moved); off > unsettledError {
		return found(severe(off > graveError), "the answer has not settled: "+what+", so it may be off by %.1f sd; %s",
			j.prior.Names[column], off, j.more())
	}
	return found(core.OK, "the last rounds agree, and so do fits to different parts of the simulations")
}
