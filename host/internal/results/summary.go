// Package results makes the files that users read from the state of a step:
// summary.json, posterior.csv and the files beside it.
package results

import (
	"fmt"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
)

// Summary is summary.json.
type Summary struct {
	Format int     `json:"format"`
	Steps  []*Step `json:"steps"`
}

// NewSummary returns a summary of no steps.
func NewSummary() *Summary { return &Summary{Format: 1, Steps: []*Step{}} }

// Step is one step's entry. What cannot be estimated is null.
type Step struct {
	Name    string `json:"name"`
	Method  string `json:"method"`
	Status  string `json:"status"`
	EndedBy string `json:"ended_by,omitempty"`

	Draws     int64 `json:"draws"`
	Completed int64 `json:"completed"`
	Stopped   int64 `json:"stopped"`
	Failed    int64 `json:"failed"`
	Accepted  int   `json:"accepted"`

	Kernel string `json:"kernel"`
	// Epsilon is null for a likelihood that is not tempered.
	Epsilon *float64  `json:"epsilon"`
	Scale   []float64 `json:"scale,omitempty"`
	ESS     float64   `json:"ess"`
	Evidence
	Parameters Named[posterior.Marginal]  `json:"parameters"`
	Adjusted   *Named[posterior.Marginal] `json:"adjusted,omitempty"`

	Generations []Generation `json:"generations,omitempty"`
	Chains      *Chains      `json:"chains,omitempty"`
	Stopping    Stopping     `json:"stopping"`
	CPU         CPU          `json:"cpu_seconds"`
	WallSeconds float64      `json:"wall_seconds"`
	Gain        Gain         `json:"gain"`
	Warnings    []string     `json:"warnings"`

	// untunedGain is the realised gain before tuning is paid for.
	untunedGain float64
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

func evidenceOf(state *step.State, sample *posterior.Sample) Evidence {
	relativeError, value := math.Hypot(sample.EvidenceError, state.ScaleError), math.Exp(sample.LogEvidence)
	switch {
	case sample.Len() == 0:
		return Evidence{Value: &value, SE: &value}
	case math.IsInf(sample.LogEvidence, -1): // chains that no independent draw came near
		return Evidence{}
	case math.Abs(sample.LogEvidence) > 700:
		return Evidence{Log: &sample.LogEvidence, LogSE: &relativeError}
	}
	return Evidence{&value, new(value * relativeError), &sample.LogEvidence, &relativeError}
}

// Generation is one of SMC, or of the warm-up of MCMC.
type Generation struct {
	Epsilon float64 `json:"epsilon"`
	Draws   int64   `json:"draws"`
	ESS     float64 `json:"ess"`
}

// Chains says how those of MCMC fared.
type Chains struct {
	Count      int   `json:"count"`
	Iterations int64 `json:"iterations"`
	// Acceptance is the share of the iterations that moved.
	Acceptance float64 `json:"acceptance"`
	// RHat is null where no chain has moved.
	RHat Named[*float64] `json:"rhat"`
}

// Stopping says what the rules did.
type Stopping struct {
	Tuning    string       `json:"tuning"`
	StoppedAt Named[int64] `json:"stopped_at"`
	// Copies counts the simulations that splitting added.
	Copies int64 `json:"copies"`
	// The rest is of the last rule. GoesBy lists what matters most at each of its pauses.
	GoesBy Named[[]string] `json:"goes_by"`
	// TunedFor is the tolerance that it was fitted at, to which the estimated gain refers.
	TunedFor *float64 `json:"tuned_for,omitempty"`
	SplitsAt string   `json:"splits_at,omitempty"`
	WhyPlain string   `json:"why_plain,omitempty"`
}

// CPU is in seconds.
type CPU struct {
	store.CPU
	Total float64 `json:"total"`
}

// Gain is ESS per CPU-second over plain ABC's with the same proposal.
type Gain struct {
	Estimated *float64 `json:"estimated"`
	Realised  *float64 `json:"realised"`
}

// Summarise returns a step's entry.
func Summarise(result *step.Result) *Step {
	state, sample, counts := result.State, result.Sample, &result.Counts
	s := &Step{
		Name: state.Name, Method: state.Method, Status: state.Status, EndedBy: state.EndedBy(),
		Draws: counts.Draws, Completed: counts.Completed, Stopped: counts.Stopped(), Failed: counts.Failed, Accepted: sample.Len(),
		Kernel: sample.Kernel.String(), Scale: state.Metric.Scale, ESS: sample.ESS(), Evidence: evidenceOf(state, sample),
	}
	if sample.Kernel != posterior.Likelihood || sample.Epsilon != 1 {
		s.Epsilon = &sample.Epsilon
	}
	for j := 0; j < len(sample.Parameters) && sample.Len() > 0; j++ {
		s.Parameters.Add(state.Layout.Parameters[j], sample.Marginal(j))
	}
	for _, g := range state.Generations {
		if g.Number > 0 && g.Draws() > 0 && (state.Chains == nil || !g.Last) {
			epsilon, ess := state.Figures(g)
			s.Generations = append(s.Generations, Generation{epsilon, g.Draws(), ess})
		}
	}
	if state.ShowsChains() {
		s.Chains = chainsOf(state)
	} else if sample.Len() > 0 {
		s.untunedGain = s.ESS / sample.PlainESS() * counts.PlainCost / counts.Cost
		if s.Generations == nil { // plain ABC would have pooled its pilot
			s.untunedGain *= float64(sample.Draws) / float64(counts.Draws)
		}
	}
	s.setStopping(state)
	s.SetTime(state.Step)
	s.Warnings = warnings(state, sample, s)
	if a := result.Adjustment; a != nil {
		if s.Adjusted = &(Named[posterior.Marginal]{state.Layout.Parameters, a.Marginals}); a.Remoteness > a.Radius {
			s.Warnings = append(s.Warnings, extrapolates)
		}
	} else if result.NotAdjusted != nil {
		s.Warnings = append(s.Warnings, "there is no adjusted sample: "+result.NotAdjusted.Error())
	}
	return s
}

func chainsOf(state *step.State) *Chains {
	c := state.Chains
	chains := &Chains{Count: len(c.Visits), Iterations: c.Iterations, Acceptance: float64(c.Moves) / float64(state.Shown().Draws())}
	for j, name := range state.Layout.Parameters {
		rHat := new(c.RHat(j))
		if math.IsInf(*rHat, 1) {
			rHat = nil
		}
		chains.RHat.Add(name, rHat)
	}
	return chains
}

func (s *Step) setStopping(state *step.State) {
	rule := state.Rule()
	s.Stopping = Stopping{Tuning: rule.Tuning, Copies: state.Counts.Copies, TunedFor: rule.Epsilon, WhyPlain: rule.WhyPlain}
	for pause, n := range state.Counts.StoppedAt {
		s.Stopping.StoppedAt.Add(state.Layout.Pauses[pause].Name, n)
	}
	for _, d := range rule.Decisions {
		s.Stopping.GoesBy.Add(d.Pause, append([]string{}, d.Mainly...))
		if d.Split != nil {
			s.Stopping.SplitsAt = d.Pause
		}
	}
	if len(rule.Decisions) == 0 {
		s.Gain.Estimated = new(1.0)
	} else if rule.Gain > 0 {
		s.Gain.Estimated = &rule.Gain
	}
}

// SetTime brings the entry's times up to date, and the gain that depends on them.
func (s *Step) SetTime(record store.Step) {
	s.CPU, s.WallSeconds = CPU{record.CPU, record.CPU.Total()}, record.WallSeconds
	if s.untunedGain > 0 {
		gain := s.untunedGain * (1 - s.CPU.Tuning/max(s.CPU.Total, 1e-9))
		s.Gain.Realised = new(math.Round(gain*1e3) / 1e3)
	}
}
