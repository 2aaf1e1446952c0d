package core

import (
	"cmp"
	"fmt"
	"math"
)

// Summary is a step's entry in summary.json. What cannot be estimated is null.
type Summary struct {
	Name      string `json:"name"`
	Method    string `json:"method"`
	WhyMethod string `json:"why_method,omitempty"`
	Status    string `json:"status"`
	EndedBy   string `json:"ended_by,omitempty"`

	Draws     int64 `json:"draws"`
	Completed int64 `json:"completed"`
	Stopped   int64 `json:"stopped"`
	Failed    int64 `json:"failed"`
	Accepted  int   `json:"accepted"`
	// Simulations is as in Counts.Simulations.
	Simulations float64 `json:"simulations"`

	Kernel string `json:"kernel"`
	// Epsilon is null for a likelihood that is learned, or not tempered.
	Epsilon *float64  `json:"epsilon"`
	Scale   []float64 `json:"scale,omitempty"`
	// Observed has the data's summaries, with nil for one that is left out.
	Observed Named[*float64] `json:"observed,omitzero"`
	ESS      float64         `json:"ess"`
	Evidence
	Parameters Named[Marginal]  `json:"parameters"`
	Adjusted   *Named[Marginal] `json:"adjusted,omitempty"`

	Generations []Generation    `json:"generations,omitempty"`
	Chains      *Chains         `json:"chains,omitempty"`
	Surrogate   *Surrogate      `json:"surrogate,omitempty"`
	Stopping    StoppingSummary `json:"stopping"`
	CPU         CPUSummary      `json:"cpu_seconds"`
	WallSeconds float64         `json:"wall_seconds"`
	Gain        Gain            `json:"gain"`
	// Verdict is the worst of the checks', and Warnings has the messages of those that are not OK.
	Verdict  Verdict  `json:"verdict"`
	Checks   []Check  `json:"checks"`
	Warnings []string `json:"warnings"`
}

// Evidence is 0 without an acceptance. Only its log can be given if it is beyond a float's range.
type Evidence struct {
	Value *float64 `json:"evidence"`
	SE    *float64 `json:"evidence_se"`
	Log   *float64 `json:"log_evidence"`
	LogSE *float64 `json:"log_evidence_se"`
}

// String writes the value with its error.
func (e Evidence) String() string {
	switch {
	case e.Value != nil:
		return fmt.Sprintf("%.4g ± %.2g", *e.Value, *e.SE)
	case e.Log != nil:
		return fmt.Sprintf("exp(%.3f ± %.2g)", *e.Log, *e.LogSE)
	}
	return "not known"
}

// Generation describes the sample at one tolerance of a falling series.
type Generation struct {
	Epsilon float64 `json:"epsilon"`
	Draws   int64   `json:"draws"`
	ESS     float64 `json:"ess"`
	// Unused marks a last generation that ended too soon to be the result.
	Unused bool `json:"unused,omitempty"`
}

// Chains describes the Markov chains that a sample came from.
type Chains struct {
	Count      int   `json:"count"`
	Iterations int64 `json:"iterations"`
	// Acceptance is the share of the iterations that moved.
	Acceptance float64 `json:"acceptance"`
	// RHat is null where no chain has moved.
	RHat Named[*float64] `json:"rhat"`
	// Visits has a list for each chain, for chains.csv and the report.
	Visits [][]Visit `json:"-"`
}

// WorstRHat returns the largest R-hat, and its parameter.
func (c *Chains) WorstRHat() (name string, worst float64) {
	for j, rHat := range c.RHat.Values {
		rHat = cmp.Or(rHat, new(math.Inf(1)))
		if *rHat > worst {
			name, worst = c.RHat.Names[j], *rHat
		}
	}
	return name, worst
}

// Visit says that a chain moved to a draw at an iteration.
type Visit struct {
	Iteration, Draw int64
	Parameters      []float64
}

// StoppingSummary says what the rules did.
type StoppingSummary struct {
	Tuning    string       `json:"tuning"`
	StoppedAt Named[int64] `json:"stopped_at"`
	// Copies counts the simulations that splitting added.
	Copies int64 `json:"copies"`
	// Costs are as in History.
	Costs Named[any] `json:"costs,omitzero"`
	// The rest is of the last rule. GoesBy lists what matters most at each of its pauses.
	GoesBy Named[[]string] `json:"goes_by"`
	// TunedFor is the tolerance that it was fitted at, to which the estimated gain refers.
	TunedFor *float64 `json:"tuned_for,omitempty"`
	// Splits lists the pauses at which it splits, and SplitsAt is the last of them.
	Splits   []string `json:"splits,omitempty"`
	SplitsAt string   `json:"splits_at,omitempty"`
	WhyPlain string   `json:"why_plain,omitempty"`
}

// Gain is what a CPU-second gives, over what it gives in plain ABC with the same proposal.
type Gain struct {
	// Precision is the least, over the means and the ends of the 95% intervals, in 1/variance. The others are in ESS.
	Precision *float64 `json:"precision"`
	Estimated *float64 `json:"estimated"`
	Realised  *float64 `json:"realised"`
}

// CPUSummary is in seconds.
type CPUSummary struct {
	CPU
	Total float64 `json:"total"`
}

// Marginal describes the posterior of one parameter.
type Marginal struct {
	Mean float64 `json:"mean"`
	// MeanSE is the Monte Carlo error of Mean.
	MeanSE float64 `json:"mean_se"`
	SD     float64 `json:"sd"`
	Q025   float64 `json:"q025"`
	Q500   float64 `json:"q500"`
	Q975   float64 `json:"q975"`
}

// Surrogate describes a likelihood that was learned from simulations.
type Surrogate struct {
	// Reused counts the simulations that were made elsewhere. Used counts all
	// that the last fit was to, and Near those that lie within the posterior.
	Reused int `json:"reused"`
	Used   int `json:"used"`
	Near   int `json:"near"`
	// Rounds has the answer before each round that had one.
	Rounds []Estimate `json:"rounds"`

	// Factors describes each summary that the likelihood depends on.
	Factors []Factor `json:"-"`
	// Unmatched lists the summaries that were constant in the simulations, at another value than the observed one.
	Unmatched []int `json:"-"`
	// Beyond is the share of the posterior that lies outside the simulations.
	Beyond float64 `json:"-"`
	// Correlation is about that between the sample's draws and their ancestors, which should be near 0.
	Correlation float64 `json:"-"`
	// Nearby has the summaries of some simulations that lie within the posterior.
	Nearby     [][]float64 `json:"-"`
	Validation `json:"-"`
}

// Validation is what fits that each leave out some of the simulations show.
type Validation struct {
	// Cases counts the left-out simulations that were treated as data. Coverage is the share of their parameters that
	// the 90% intervals held, or that of one if it is clearly lower, and MostCoverage the most that chance allows it to
	// be.
	// Cases is 0 if that cannot be measured, as when the known noise is applied to predicted outputs.
	Cases                  int
	Coverage, MostCoverage float64
	// Errors estimates by how many sds each parameter's mean or sd would differ with other simulations.
	Errors []float64
	// LogEvidenceError estimates the error that the fit leaves in the log of the evidence.
	LogEvidenceError float64
}

// Estimate is the posterior as it was known after so many draws.
type Estimate struct {
	Draws      int64           `json:"draws"`
	Parameters Named[Marginal] `json:"parameters"`
}

// Factor describes the learned distribution of one summary, under the posterior.
type Factor struct {
	// Summary is its position among the summaries that are not left out.
	Summary int
	// Noise is its sd, over its spread in the simulations.
	Noise float64
	// Information has, for each parameter, about the share of its posterior precision that comes from this summary.
	Information []float64
}

// Moved returns the largest change from some marginals to others, of a mean in units of the sd or of the log of an sd,
// and its position.
func Moved(before, after []Marginal) (most float64, position int) {
	for j, m := range after {
		if b := before[j]; m.SD+b.SD > 0 {
			change := math.Abs(m.Mean-b.Mean) / max(m.SD, b.SD)
			// If most of an integer's posterior is on one value, its sd hangs on a few draws and says no more than the
			// mean.
			if m.Q500 != m.Q025 && m.Q500 != m.Q975 {
				change = max(change, min(math.Abs(math.Log(m.SD/b.SD)), 3))
			}
			if change > most {
				most, position = change, j
			}
		}
	}
	return most, position
}
