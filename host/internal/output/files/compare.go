package files

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// Comparison is what compare prints.
type Comparison struct {
	Format  int         `json:"format"`
	Kernel  string      `json:"kernel"`
	Epsilon *float64    `json:"epsilon"`
	Models  []*Compared `json:"models"`
	// Warnings lists those about the comparison, followed by those of each run.
	Warnings []string `json:"warnings"`
}

// Compared is one run's row of a comparison. Its Bayes factor is against the best model. A run with no
// accepted draw has the factor and the probability 0, and null for what cannot be estimated.
type Compared struct {
	Run  string  `json:"run"`
	Step string  `json:"step"`
	ESS  float64 `json:"ess"`
	core.Evidence
	BayesFactor      float64  `json:"bayes_factor"`
	BayesFactorSE    *float64 `json:"bayes_factor_se"`
	LogBayesFactor   *float64 `json:"log_bayes_factor"`
	LogBayesFactorSE *float64 `json:"log_bayes_factor_se"`
	// Probability is the model's posterior probability, given equal prior probabilities.
	Probability   float64  `json:"probability"`
	ProbabilitySE *float64 `json:"probability_se"`

	result *core.Result
}

// Compare computes Bayes factors for some steps, where results[i] comes from the run in folders[i]. It
// refuses them unless they measure closeness to the same data in the same way.
func Compare(folders []string, results []*core.Result) (*Comparison, error) {
	c := &Comparison{Format: 1, Warnings: []string{}}
	if results[0].Record.Settings[core.ObservedKey] == "" {
		c.Warnings = append(c.Warnings, "these models hold their own data, which cannot be checked; "+
			"the comparison means something only if those and the distance are the same")
	}
	for i, r := range results {
		if r.Value == nil && r.Log == nil {
			return nil, fmt.Errorf(
				"%s: the chains of step %q have no independent draw near the data, and so no evidence; raise its size", folders[i],
				r.Name)
		}
		c.Kernel, c.Epsilon = r.Kernel, r.Epsilon
		c.Models = append(c.Models, &Compared{Run: folders[i], Step: r.Name, ESS: r.ESS, Evidence: r.Evidence, result: r})
		correlated := func(other *core.Result) bool {
			return other.Record.Seed == r.Record.Seed && (other.Chains != nil || r.Chains != nil)
		}
		if j := slices.IndexFunc(results[:i], correlated); j >= 0 {
			c.Warnings = append(c.Warnings,
				fmt.Sprintf("%s and %s have the same seed, but the errors take chains for independent; run one with another --seed",
					folders[j], folders[i]))
		}
		for _, warning := range r.Warnings {
			c.Warnings = append(c.Warnings, folders[i]+": "+warning)
		}
	}
	if err := checkComparable(folders, results); err != nil {
		return nil, err
	}
	c.Warnings = append(unequalFactors(folders, results), c.Warnings...)
	return c, c.setBayesFactors()
}

// unequalFactors warns if one surrogate has dropped a summary as a function of the others, and another has not. Their
// evidences are then densities of different things. A summary that is constant does no harm, as its chance is 1.
func unequalFactors(folders []string, results []*core.Result) (warnings []string) {
	for i, r := range results {
		if r.Surrogate == nil {
			continue
		}
		nearby, dropped := r.Surrogate.Nearby, []string{}
		for k, name := range r.Record.UsedNames() {
			hasFactor := func(r *core.Result) bool {
				return r.Surrogate != nil && slices.ContainsFunc(r.Surrogate.Factors, func(f core.Factor) bool {
					return f.Summary == k
				})
			}
			varies := func(summaries []float64) bool { return summaries[k] != nearby[0][k] }
			if !hasFactor(r) && slices.ContainsFunc(results, hasFactor) && slices.ContainsFunc(nearby, varies) {
				dropped = append(dropped, name)
			}
		}
		if len(dropped) > 0 {
			warnings = append(warnings,
				fmt.Sprintf("the Bayes factors cannot be trusted: in %s, but not in every run, the other summaries determine %s; "+
					"list that under ignore in each pipeline's [observed], and run them again", folders[i],
					strings.Join(dropped, ", ")))
		}
	}
	return warnings
}

// checkComparable returns an error for the first setting in which some run differs from the first run.
func checkComparable(folders []string, results []*core.Result) error {
	tightest := math.Inf(1)
	for _, r := range results {
		tightest = min(tightest, r.Sample.Epsilon)
	}
	const again = ", and run it again with --fresh"
	first := results[0]
	wider := fmt.Sprintf("Add --epsilon %v to take all to the tightest, which needs no new simulation", tightest)
	if first.Sample.Kernel == core.Likelihood {
		wider = "Extend the run that has not reached its whole likelihood"
	}
	for _, aspect := range []struct {
		what   string
		of     func(*core.Result) any
		remedy string
	}{
		{"kernel", func(r *core.Result) any { return r.Sample.Kernel },
			"Give the second the first's kernel" + again + "; a likelihood compares only with a likelihood"},
		{"data", func(r *core.Result) any { return r.Record.Settings[core.ObservedKey] },
			"Give the second the first's [observed], with the same summaries in the same order" + again},
		{"summaries to ignore", func(r *core.Result) any {
			return r.Record.Settings[core.IgnoreKey]
		}, "Give the second the first's ignore" + again},
		{"distance", func(r *core.Result) any { return r.Record.Metric.Kind },
			fmt.Sprintf("Write kind = %q in the second's [distance]%s", first.Record.Metric.Kind, again)},
		{"scale of the distance", func(r *core.Result) any { return scaleOf(r) },
			"Write scale = " + scaleOf(first) + " in the second's [distance]" + again},
		{"tolerance", func(r *core.Result) any { return r.Sample.Epsilon }, wider},
	} {
		for i, r := range results {
			if aspect.of(r) != aspect.of(first) {
				return fmt.Errorf("%s and %s cannot be compared, as they differ in their %s: %v against %v. %s",
					folders[0], folders[i], aspect.what, aspect.of(first), aspect.of(r), aspect.remedy)
			}
		}
	}
	return nil
}

// scaleOf formats the distance's scale in the pipeline's syntax, at full precision.
func scaleOf(r *core.Result) string {
	if !slices.ContainsFunc(r.Scale, func(scale float64) bool { return scale != 1 }) {
		return `"none"`
	}
	return strings.ReplaceAll(fmt.Sprint(r.Scale), " ", ", ")
}

// setBayesFactors sets the Bayes factors and probabilities, with errors by the delta method.
func (c *Comparison) setBayesFactors() error {
	known := slices.DeleteFunc(slices.Clone(c.Models), func(m *Compared) bool { return m.Log == nil })
	if len(known) == 0 {
		return errors.New("none of the runs has an accepted draw; raise their draws, or add --epsilon with a wider tolerance")
	}
	best, total := slices.MaxFunc(known, func(a, b *Compared) int { return cmp.Compare(*a.Log, *b.Log) }), 0.0
	for _, m := range known {
		m.LogBayesFactor, m.LogBayesFactorSE = new(*m.Log-*best.Log),
			new(standardError([]*Compared{m, best}, []float64{1, -1}))
		m.BayesFactor = math.Exp(*m.LogBayesFactor)
		m.BayesFactorSE = new(m.BayesFactor * *m.LogBayesFactorSE)
		total += m.BayesFactor
	}
	for _, m := range known {
		m.Probability = m.BayesFactor / total
		if len(known) < len(c.Models) {
			continue // an evidence of 0 has no standard error to propagate
		}
		// The slope of log pᵢ in log Zⱼ is δᵢⱼ − pⱼ.
		slopes := make([]float64, len(known))
		for j, other := range known {
			slopes[j] = -other.BayesFactor / total
			if other == m {
				slopes[j]++
			}
		}
		m.ProbabilitySE = new(m.Probability * standardError(known, slopes))
	}
	return nil
}

// standardError returns the standard error of Σᵢ slopes[i] log Zᵢ, where Zᵢ is the evidence of models[i]. Runs with one
// seed share their random numbers, so their errors are correlated. All runs share the scale of the distance, so its
// error does not count.
func standardError(models []*Compared, slopes []float64) float64 {
	variance := 0.0
	for i, first := range models {
		for j, second := range models {
			a, b, correlation := first.result, second.result, 0.0
			if a == b {
				correlation = 1
			} else if a.Record.Seed == b.Record.Seed && a.Chains == nil && b.Chains == nil && a.Surrogate == nil {
				correlation = posterior.EvidenceCorrelation(a.Sample, b.Sample)
			}
			variance += slopes[i] * slopes[j] * correlation * a.LogEvidenceSEGivenScale * b.LogEvidenceSEGivenScale
		}
	}
	return math.Sqrt(max(variance, 0))
}

// Encode writes the comparison as JSON.
func (c *Comparison) Encode(w io.Writer) error { return writeJSON(w, c) }
