// Package results makes the files that users read from the state of a step:
// summary.json, posterior.csv and rule.json.
package results

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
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

	Epsilon     float64                   `json:"epsilon"`
	ESS         float64                   `json:"ess"`
	Evidence    float64                   `json:"evidence"`
	EvidenceSE  float64                   `json:"evidence_se"`
	LogEvidence *float64                  `json:"log_evidence"`
	Parameters  Named[posterior.Marginal] `json:"parameters"`

	Stopping    Stopping `json:"stopping"`
	CPU         CPU      `json:"cpu_seconds"`
	WallSeconds float64  `json:"wall_seconds"`
	Gain        Gain     `json:"gain"`
	Warnings    []string `json:"warnings"`

	// untunedGain is the realised gain before tuning is paid for.
	untunedGain float64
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

// Summarise returns a step's entry, given its sample.
func Summarise(state *step.State, sample *posterior.Sample) *Step {
	counts, rule := &state.Counts, lastRule(state)
	s := &Step{
		Name: state.Name, Method: state.Method, Status: state.Status, EndedBy: state.EndedBy(),
		Draws: counts.Draws, Completed: counts.Completed, Stopped: counts.Stopped(), Failed: counts.Failed, Accepted: sample.Len(),
		Epsilon: sample.Epsilon, ESS: sample.ESS(),
		Stopping: Stopping{Tuning: rule.Tuning, Copies: counts.Copies, TunedFor: rule.Epsilon, WhyPlain: rule.WhyPlain},
		Warnings: warnings(state, sample),
	}
	for pause, n := range counts.StoppedAt {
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
	if sample.Len() > 0 {
		s.LogEvidence, s.Evidence = &sample.LogEvidence, math.Exp(sample.LogEvidence)
		s.EvidenceSE = s.Evidence * math.Hypot(sample.EvidenceError, state.ScaleError)
		weights := sample.Weights()
		for j, name := range state.Layout.Parameters {
			s.Parameters.Add(name, posterior.Describe(sample.Parameters[j], weights))
		}
		// Plain ABC would have pooled every draw.
		plainESS := sample.PlainESS() * float64(counts.Draws) / float64(sample.Draws)
		s.untunedGain = s.ESS / plainESS * counts.PlainCost / counts.Cost
	}
	s.SetTime(state.Step)
	return s
}

// SetTime brings the entry's times up to date, and the gain that depends on them.
func (s *Step) SetTime(record store.Step) {
	s.CPU, s.WallSeconds = CPU{record.CPU, record.CPU.Total()}, record.WallSeconds
	if s.untunedGain > 0 {
		gain := s.untunedGain * (1 - s.CPU.Tuning/max(s.CPU.Total, 1e-9))
		s.Gain.Realised = new(math.Round(gain*1e3) / 1e3)
	}
}

func lastRule(state *step.State) stopping.Rule {
	if len(state.Rounds) == 0 {
		return stopping.Plain("off")
	}
	return state.Rounds[len(state.Rounds)-1].Rule
}
