package auto

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/method/importance"
	"github.com/lazyabcd/lazyabcd/host/internal/method/smc"
	"github.com/lazyabcd/lazyabcd/host/internal/method/surrogate"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// moreTiming returns how many more draws to time. Only a step with a budget needs any. Their total doubles until it
// reaches mostDraws or they have taken enoughSeconds.
func (m *chooser) moreTiming() int64 {
	const mostDraws, enoughSeconds = 128, 0.3
	if m.Size.Budget == 0 || m.Draws >= mostDraws || m.Counts.WholeCost > enoughSeconds {
		return 0
	}
	return max(m.Draws, int64(m.Workers))
}

// affordable returns about how many simulations the step's size allows, or 0 if it has none.
func (m *chooser) affordable() float64 {
	n := math.Inf(1)
	if m.Size.Budget > 0 {
		const overhead = 2e-6 // the engine's own seconds for each draw
		n = m.Size.Budget.Seconds() * float64(m.Workers) /
			(m.Counts.WholeCost/max(float64(m.Counts.Whole), 1) + overhead)
	}
	for _, size := range []int64{m.Size.Simulations, m.Size.Draws} {
		if size > 0 {
			n = min(n, float64(size))
		}
	}
	if math.IsInf(n, 1) {
		return 0
	}
	return n
}

// neededForABC returns about how many simulations SMC takes to an ESS of some hundreds, at a tolerance that is small
// beside the summaries' noise. Each further summary has about one chance in five of coming that close.
func neededForABC(summaries int) float64 { return 4000 * math.Pow(5, float64(summaries)) }

// leastForSMC is the fewest simulations that leave SMC a few generations.
const leastForSMC = 5000

// choose returns a round that has only the method, the reason and, for importance sampling, the tolerance. The reason
// gives no number of simulations, since the step may be extended.
func (m *chooser) choose() lazy.Round {
	n, summaries := m.affordable(), len(m.Metric.Data())
	match := "come close to " + text.Count(summaries, "summary", "summaries")
	if m.Noise != nil {
		match = "weigh " + text.Count(summaries, "value", "values") + " by their noise"
	}
	step := m.Step
	if m.Size.Budget > 0 && n < leastForSMC { // which may be too few to learn from
		step.Size.Simulations = int64(math.Ceil(n))
	}
	obstacle := surrogate.Check(m.Prior, &m.Problem, &step)
	switch {
	case obstacle == nil && len(m.Reused) > 0:
		return lazy.Round{Method: surrogate.Name, Why: "only a learned likelihood can reuse simulations"}
	case obstacle == nil && n == 0:
		return lazy.Round{
			Method: surrogate.Name,
			Why:    "the step does not limit its simulations, and a learned likelihood settles with the fewest",
		}
	case obstacle == nil && n < neededForABC(summaries):
		return lazy.Round{Method: surrogate.Name, Why: "the simulations are too few for ABC to " + match}
	case obstacle == nil:
		return lazy.Round{
			Method: smc.Name,
			Why:    "the simulations are enough for ABC to " + match + ", and it needs no learned likelihood",
		}
	}
	why := obstacle.Error()
	if m.Tolerance.Kernel == core.Likelihood && m.Noise == nil {
		why = "the model gives likelihoods"
	}
	if n > 0 && n < leastForSMC {
		return lazy.Round{
			Method: importance.Name, Tolerance: m.tolerance(n),
			Why: why + "; and the simulations are too few for generations",
		}
	}
	return lazy.Round{Method: smc.Name, Why: why}
}

// tolerance returns the tolerance for importance sampling with n simulations. It accepts the closest 3.2·√n (about 100
// of 1,000), but at most a fifth of them.
func (m *chooser) tolerance(n float64) core.Tolerance {
	if m.Tolerance.Kernel == core.Likelihood {
		return m.Tolerance
	}
	return core.Tolerance{Accept: int(max(min(3.2*math.Sqrt(n), n/5), 1))}
}
