package results

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
)

// Comparison is what compare prints.
type Comparison struct {
	Format  int         `json:"format"`
	Kernel  string      `json:"kernel"`
	Epsilon *float64    `json:"epsilon"`
	Models  []*Compared `json:"models"`
	// Warnings are of the comparison, and then those of each run.
	Warnings []string `json:"warnings"`
}

// Compared is one run's entry. Its Bayes factor is against the best model. One that has no
// accepted draw has the factor and the probability 0, and null for what cannot be estimated.
type Compared struct {
	Run  string  `json:"run"`
	Step string  `json:"step"`
	ESS  float64 `json:"ess"`
	Evidence
	BayesFactor      float64  `json:"bayes_factor"`
	BayesFactorSE    *float64 `json:"bayes_factor_se"`
	LogBayesFactor   *float64 `json:"log_bayes_factor"`
	LogBayesFactorSE *float64 `json:"log_bayes_factor_se"`
	// Probability is for models that were equally likely beforehand.
	Probability   float64  `json:"probability"`
	ProbabilitySE *float64 `json:"probability_se"`
}

// Compare weighs the evidences of some steps, each from the run in a folder. It
// refuses them unless they measure closeness to the same data in the same way.
func Compare(folders []string, states []*step.State) (*Comparison, error) {
	c := &Comparison{Format: 1, Warnings: []string{}}
	if states[0].Settings[step.ObservedKey] == "" {
		c.Warnings = append(c.Warnings, "these models hold their own data, which cannot be checked; the comparison means something only if those and the distance are the same")
	}
	var tolerances []posterior.Tolerance
	for i, state := range states {
		result := state.Result()
		entry := Summarise(result)
		if entry.Value == nil && entry.Log == nil {
			return nil, fmt.Errorf("%s: the chains of step %q have no independent draw near the data, and so no evidence; raise its size", folders[i], state.Name)
		}
		tolerances = append(tolerances, result.Sample.Tolerance)
		c.Kernel, c.Epsilon = entry.Kernel, entry.Epsilon
		c.Models = append(c.Models, &Compared{Run: folders[i], Step: state.Name, ESS: entry.ESS, Evidence: entry.Evidence})
		if state.Status != store.Finished {
			entry.Warnings = append(entry.Warnings, "the step has not finished")
		}
		for _, warning := range entry.Warnings {
			c.Warnings = append(c.Warnings, folders[i]+": "+warning)
		}
	}
	if err := checkAlike(folders, states, tolerances); err != nil {
		return nil, err
	}
	return c, c.weigh()
}

func checkAlike(folders []string, states []*step.State, tolerances []posterior.Tolerance) error {
	tightest := math.Inf(1)
	for _, t := range tolerances {
		tightest = min(tightest, t.Epsilon)
	}
	const again = ", and run it again with --fresh"
	first, wider := states[0], fmt.Sprintf("Add --epsilon %v to take all to the tightest, which needs no new simulation", tightest)
	if tolerances[0].Kernel == posterior.Likelihood {
		wider = "Extend the run that has not reached its whole likelihood"
	}
	for _, aspect := range []struct {
		what string
		of   func(i int) any
		cure string
	}{
		{"kernel", func(i int) any { return tolerances[i].Kernel }, "Give the second the first's kernel" + again + "; a likelihood compares only with a likelihood"},
		{"data", func(i int) any { return states[i].Settings[step.ObservedKey] }, "Give the second the first's [observed], with the same summaries in the same order" + again},
		{"distance", func(i int) any { return states[i].Metric.Kind }, fmt.Sprintf("Write kind = %q in the second's [distance]%s", first.Metric.Kind, again)},
		{"scale of the distance", func(i int) any { return scaleOf(states[i]) }, "Write scale = " + scaleOf(first) + " in the second's [distance]" + again},
		{"tolerance", func(i int) any { return tolerances[i].Epsilon }, wider},
	} {
		for i := range states {
			if aspect.of(i) != aspect.of(0) {
				return fmt.Errorf("%s and %s cannot be compared, as they differ in their %s: %v against %v. %s", folders[0], folders[i], aspect.what, aspect.of(0), aspect.of(i), aspect.cure)
			}
		}
	}
	return nil
}

// scaleOf writes a scale as a pipeline would, to the last bit.
func scaleOf(state *step.State) string {
	if !slices.ContainsFunc(state.Metric.Scale, func(scale float64) bool { return scale != 1 }) {
		return `"none"`
	}
	return strings.ReplaceAll(fmt.Sprint(state.Metric.Scale), " ", ", ")
}

// weigh takes the runs' errors as independent, and carries them over by the delta method.
func (c *Comparison) weigh() error {
	known := slices.DeleteFunc(slices.Clone(c.Models), func(m *Compared) bool { return m.Log == nil })
	if len(known) == 0 {
		return errors.New("none of the runs has an accepted draw; raise their draws, or add --epsilon with a wider tolerance")
	}
	best, total := slices.MaxFunc(known, func(a, b *Compared) int { return cmp.Compare(*a.Log, *b.Log) }), 0.0
	for _, m := range known {
		m.LogBayesFactor, m.LogBayesFactorSE = new(*m.Log-*best.Log), new(0.0)
		if m != best {
			*m.LogBayesFactorSE = math.Hypot(*m.LogSE, *best.LogSE)
		}
		m.BayesFactor = math.Exp(*m.LogBayesFactor)
		m.BayesFactorSE, total = new(m.BayesFactor**m.LogBayesFactorSE), total+m.BayesFactor
	}
	for _, m := range known {
		if m.Probability = m.BayesFactor / total; len(known) < len(c.Models) {
			continue // how far an evidence of 0 is off is not known
		}
		m.ProbabilitySE = new(0.0)
		// The slope of log pᵢ in log Zⱼ is δᵢⱼ − pⱼ.
		for _, other := range known {
			slope := -other.BayesFactor / total
			if other == m {
				slope++
			}
			*m.ProbabilitySE = math.Hypot(*m.ProbabilitySE, m.Probability*slope**other.LogSE)
		}
	}
	return nil
}

// Encode writes the comparison as JSON.
func (c *Comparison) Encode(w io.Writer) error { return writeJSON(w, c) }
