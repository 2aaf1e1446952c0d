package checks

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// Calibration gathers fits of data sets whose parameters are known (Talts and others 2018).
type Calibration struct {
	summary core.Calibration
	// varying lists the parameters that are not constants.
	varying []int
	rng     *rand.Rand
}

// NewCalibration returns a calibration that has no fit yet.
func NewCalibration(p *prior.Prior) *Calibration {
	c := &Calibration{rng: rand.New(rand.NewPCG(1, 1)), varying: p.Varying()}
	c.summary.Verdicts = map[core.Verdict]int{core.OK: 0, core.Caution: 0, core.Unreliable: 0}
	for _, column := range c.varying {
		c.summary.Parameters.Add(p.Names[column], core.Recovery{})
	}
	return c
}

// Len returns the number of fits.
func (c *Calibration) Len() int { return c.summary.DataSets }

// Add takes in a fit.
func (c *Calibration) Add(truth []float64, result *core.Result) {
	c.summary.DataSets++
	c.summary.Verdicts[result.Verdict]++
	sample := cmp.Or(result.AdjustedSample, result.Sample)
	if sample.Len() == 0 {
		c.summary.Empty++
		return
	}
	for a, column := range c.varying {
		// Ties are broken at random, or an integer's ranks could not be uniform.
		r, rank, tied := &c.summary.Parameters.Values[a], 0.0, c.rng.Float64()
		for i, x := range sample.Parameters[column] {
			if x < truth[column] {
				rank += sample.Weight[i]
			} else if x == truth[column] {
				rank += tied * sample.Weight[i]
			}
		}
		m := posterior.Describe(sample.Parameters[column], sample.Weight)
		r.Ranks, r.Truths, r.Means, r.SDs = append(r.Ranks, rank), append(r.Truths, truth[column]), append(r.Means, m.Mean),
			append(r.SDs, m.SD)
	}
}

// Summary returns the coverages and the verdict. It may be called only once, after the last fit.
func (c *Calibration) Summary() *core.Calibration {
	s := &c.summary
	s.Verdict, s.Warnings = core.OK, []string{}
	warn := func(verdict core.Verdict, format string, arguments ...any) {
		s.Verdict, s.Warnings = s.Verdict.Worse(verdict), append(s.Warnings, fmt.Sprintf(format, arguments...))
	}
	n := float64(s.DataSets - s.Empty)
	if s.Empty > 0 {
		warn(severe(n < 2), "%d of the %d data sets gave no posterior, and are left out; "+
			"widen the tolerance, or raise the step's size", s.Empty, s.DataSets)
	}
	if n < 2 {
		s.Parameters = core.Named[core.Recovery]{}
	}
	// Each parameter has three tests, and a sound pipeline should pass all of them 49 times in 50.
	limit := 0.02 / 3 / float64(len(c.varying))
	for a, name := range s.Parameters.Names {
		r := &s.Parameters.Values[a]
		describeRecovery(r)
		held, above := r.Coverage[1], stat.Mean(r.Ranks, nil)-0.5
		switch law, count := (distuv.Binomial{N: n, P: held.Level}), math.Round(n*held.Held); {
		case law.CDF(count) < limit:
			warn(severe(held.Held < 0.75), "the intervals for %s are too narrow or misplaced: those of 90%% hold the truth "+
				"%.0f%% of the time; raise the step's size", name, 100*held.Held)
		case 2*distuv.UnitNormal.Survival(math.Abs(above)*math.Sqrt(12*n)) < limit:
			warn(core.Caution, "the posterior of %s is biased: on average %.0f%% of it lies below the truth, and half should; "+
				"raise the step's size", name, 100*(above+0.5))
		case distuv.Binomial{N: n, P: 0.5}.CDF(math.Round(n*(1-r.Coverage[0].Held))) < limit:
			warn(core.Caution, "the intervals for %s are wider than they need be: those of 50%% hold the truth %.0f%% "+
				"of the time; "+
				"tighten the step's tolerance if it has one, or raise its size", name, 100*r.Coverage[0].Held)
		}
	}
	return s
}

// describeRecovery works out a parameter's coverages and errors from its ranks, truths, means and sds.
func describeRecovery(r *core.Recovery) {
	n := float64(len(r.Ranks))
	for _, level := range []float64{0.5, 0.9, 0.95} {
		held := float64(floats.Count(func(rank float64) bool { return math.Abs(rank-0.5) <= level/2 }, r.Ranks))
		// This error is Agresti and Coull's, which is not 0 when all or none hold the truth.
		share := (held + 2) / (n + 4)
		r.Coverage = append(r.Coverage, core.Coverage{Level: level, Held: held / n,
			SE: math.Sqrt(share * (1 - share) / (n + 4))})
	}
	r.Error, r.Claimed, r.PriorSD = floats.Distance(r.Truths, r.Means, 2)/math.Sqrt(n), floats.Norm(r.SDs, 2)/math.Sqrt(n),
		stat.StdDev(r.Truths, nil)
	if r.Correlation = stat.Correlation(r.Truths, r.Means, nil); math.IsNaN(r.Correlation) {
		r.Correlation = 0
	}
}
