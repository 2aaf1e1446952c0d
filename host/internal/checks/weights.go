package checks

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Under lowESS the intervals are rough, and under fewestESS they mean little.
const lowESS, fewestESS = 100, 20

// weights warns of a low ESS, and of a result that rests on a few heavy weights.
func (j *judge) weights() finding {
	sample := j.Sample
	if sample.Len() == 0 || j.Surrogate != nil {
		return finding{}
	}
	var varying [][]float64
	for _, column := range j.varying {
		varying = append(varying, sample.Parameters[column])
	}
	n, share, heavy := heavyWeights(sample.Weight, varying)
	heavy = heavy && j.Chains == nil
	var doubts []string
	if sample.ESS < lowESS {
		doubts = append(doubts,
			fmt.Sprintf("the ESS is only %.0f, so the intervals are rough and the stated errors may be too small", sample.ESS))
	}
	if heavy {
		doubts = append(doubts, fmt.Sprintf(
			"a few weights carry the result: %s%% of it rests on %s of the %s accepted, which were given little chance "+
				"and yet came close, as draws from a second mode would", text.Roughly(100*share), text.Grouped(n),
			text.Grouped(sample.Len())))
	}
	if doubts == nil {
		return found(core.OK, "the sample is worth %s independent draws", text.Grouped(int(math.Round(sample.ESS))))
	}
	return found(severe(sample.ESS < fewestESS), "%s; %s", strings.Join(doubts, "; and "), j.moreESS())
}

// moreESS returns the cure for a low ESS.
func (j *judge) moreESS() string {
	times := max(math.Ceil(2*lowESS/j.Sample.ESS), 2)
	switch {
	case j.Reweighted:
		return "choose a wider tolerance, or extend the step"
	case j.Record.Tolerance.Accept > 0:
		return fmt.Sprintf("raise accept and %s about %.0f times%s", j.sizeKey(), times, j.fresh())
	case j.Accept > 0: // which auto chose for the step's size
		return j.more() + addFresh
	case j.Status != core.StepFinished:
		return j.more()
	case j.Sample.Kernel == core.Likelihood && j.Generations == nil && times > 10:
		return `write method = "smc"` + addFresh
	}
	return fmt.Sprintf("%s about %.0f times", j.more(), times)
}

// heavyWeights finds the fewest draws that hold a third of Σw², on which the errors
// rest. If they are a handful among many, the errors are themselves unsure.
// That matters only if they hold much of the posterior, or if a mean or an sd would clearly differ without them.
func heavyWeights(weights []float64, parameters [][]float64) (n int, share float64, heavy bool) {
	const leastShare, leastChange = 0.1, tolerableError / 2
	left, squares, third := slices.Clone(weights), 0.0, floats.Dot(weights, weights)/3
	for ; squares <= third; n++ {
		if n == min(10, len(weights)/30) {
			return 0, 0, false
		}
		i := floats.MaxIdx(left)
		share, squares, left[i] = share+weights[i], squares+weights[i]*weights[i], 0
	}
	return n, share, share >= leastShare || slices.ContainsFunc(parameters, func(values []float64) bool {
		mean, sd := stat.PopMeanStdDev(values, weights)
		restMean, restSD := stat.PopMeanStdDev(values, left)
		return max(math.Abs(mean-restMean), math.Abs(sd-restSD)) > leastChange*restSD
	})
}
