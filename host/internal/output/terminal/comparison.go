package terminal

import (
	"fmt"
	"io"
	"math"
	"text/tabwriter"

	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Comparison writes a row for each model.
func Comparison(w io.Writer, c *files.Comparison) {
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "run\tstep\tESS\tevidence\tBayes factor\tprobability")
	for _, m := range c.Models {
		factor, probability := "0", "0"
		if m.Log != nil {
			factor = fmt.Sprintf("%.3g ± %.2g", m.BayesFactor, *m.BayesFactorSE)
			probability = fmt.Sprintf("%.3g", m.Probability)
			if m.ProbabilitySE != nil {
				probability += fmt.Sprintf(" ± %.2g", *m.ProbabilitySE)
			}
			if *m.LogBayesFactorSE == 0 && m.BayesFactor == 1 {
				factor = "1"
			} else if m.BayesFactor < 1e-100 {
				factor = fmt.Sprintf("exp(%.2f ± %.2g)", *m.LogBayesFactor, *m.LogBayesFactorSE)
			}
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n",
			m.Run, m.Step, text.Grouped(int(math.Round(m.ESS))), m.Evidence, factor, probability)
	}
	_ = table.Flush() // errors in writing to the terminal are ignored
	fmt.Fprintln(w, "\nBayes factors are against the best model. "+
		"The probabilities are for models that were equally likely beforehand.")
	if c.Epsilon != nil {
		fmt.Fprintf(w, "They go by the summaries alone, with the %s kernel at epsilon = %.4g.\n", c.Kernel, *c.Epsilon)
	}
}
