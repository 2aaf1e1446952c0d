package terminal

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Step writes a step's result.
func Step(w io.Writer, s *core.Result) {
	fmt.Fprintln(w, headline(s))
	if s.Accepted > 0 {
		parameters(w, "parameter", s.Parameters)
		if s.Adjusted != nil {
			parameters(w, "adjusted", *s.Adjusted)
		}
		fmt.Fprintf(w, "\n  Evidence  %s\n", s.Evidence)
	}
	if s.WhyMethod != "" {
		fmt.Fprintf(w, "  Method    %s, since %s\n", s.Method, s.WhyMethod)
	}
	if s.Generations != nil {
		fmt.Fprintf(w, "  %-9s %s\n", s.GenerationsLabel, generations(s))
	}
	if c := s.Chains; c != nil {
		name, rHat := c.WorstRHat()
		fmt.Fprintf(w, "  Chains    %d of %s iterations, of which %.1f%% moved; the largest R-hat is %.3f, of %s\n",
			c.Count, text.Grouped(c.Iterations), 100*c.Acceptance, rHat, name)
	}
	if lines := stopping(s); lines == nil {
		fmt.Fprintln(w, "  Stopping  none")
	} else {
		fmt.Fprintf(w, "  Stopping  %s\n", strings.Join(lines, "\n            "))
		gain(w, s)
	}
	fmt.Fprintf(w, "  CPU       %s (model %s, engine %s, tuning %s), in %s\n", text.Seconds(s.CPU.Total),
		text.Seconds(s.CPU.Model), text.Seconds(s.CPU.Engine), text.Seconds(s.CPU.Tuning), text.Seconds(s.WallSeconds))
	verdict(w, s)
}

// verdict names the checks that have not passed. Their messages are the warnings.
func verdict(w io.Writer, s *core.Result) {
	var names []string
	for _, check := range s.Checks {
		if check.Verdict != core.OK {
			names = append(names, check.Name)
		} else if check.Name == core.InformationCheck {
			fmt.Fprintf(w, "  Note      %s\n", check.Message)
		}
	}
	line := fmt.Sprintf("%s. %s", s.Verdict, s.Verdict.Headline())
	if names != nil {
		line += fmt.Sprintf(" The warnings say why (%s).", strings.Join(slices.Compact(names), ", "))
	}
	fmt.Fprintf(w, "  Verdict   %s\n\n", line)
}

func headline(s *core.Result) string {
	status, kept := "", "count, by their likelihood"
	switch {
	case s.Status != core.StepFinished:
		status = " (" + s.Status + ")"
	case s.EndedBy == core.ByBudget:
		status = " (ended by its budget)"
	case s.EndedBy == core.Unreachable:
		status = " (its tolerance is out of reach)"
	}
	switch s.Kernel {
	case core.Learned.String():
		reused := ""
		if s.Surrogate.Reused > 0 {
			reused = ", of which " + text.Grouped(s.Surrogate.Reused) + " were reused"
		}
		return fmt.Sprintf("Step %q%s: %s draws, from a likelihood that was learned from %s simulations%s",
			s.Name, status, text.Grouped(s.Accepted), text.Grouped(int(s.Simulations)+s.Surrogate.Reused), reused)
	case core.Uniform.String():
		kept = fmt.Sprintf("accepted within epsilon = %.4g", *s.Epsilon)
	case core.Epanechnikov.String(), core.Gaussian.String():
		kept = fmt.Sprintf("count, by the %s kernel at epsilon = %.4g", s.Kernel, *s.Epsilon)
	}
	return fmt.Sprintf("Step %q%s: %s of %s draws %s, worth %s independent ones (ESS)",
		s.Name, status, text.Grouped(s.Accepted), text.Grouped(s.Draws), kept, text.Grouped(int(math.Round(s.ESS))))
}

// generations lists the tolerances, abbreviated to the first and last few if there are many.
func generations(s *core.Result) string {
	tolerances, unused := []string{}, ""
	for _, g := range s.Generations {
		if g.Unused {
			unused = fmt.Sprintf("; %s went into another, which was too short to use", text.Count(g.Draws, "draw", "draws"))
		} else {
			tolerances = append(tolerances, fmt.Sprintf("%.3g", g.Epsilon))
		}
	}
	n := len(tolerances)
	if n > 8 {
		tolerances = slices.Replace(tolerances, 3, n-4, "…")
	}
	what := "epsilon"
	if s.Kernel == core.Likelihood.String() {
		what = "the temperature"
	}
	return fmt.Sprintf("%s, at %s %s%s", text.Count(n, "generation", "generations"), what, strings.Join(tolerances, ", "),
		unused)
}

func parameters(w io.Writer, title string, marginals core.Named[core.Marginal]) {
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "\n  "+title+"\tmean ± sd\t2.5%\tmedian\t97.5%\terror of mean")
	for i, m := range marginals.Values {
		at := func(x float64) string { return text.ToPrecision(x, m.SD) }
		fmt.Fprintf(table, "  %s\t%s ± %s\t%s\t%s\t%s\t%.2g\n",
			marginals.Names[i], at(m.Mean), at(m.SD), at(m.Q025), at(m.Q500), at(m.Q975), m.MeanSE)
	}
	_ = table.Flush() // errors in writing to the terminal are ignored
}

// stopping says in words what the rules did, a line for each pause that the model names.
func stopping(s *core.Result) (lines []string) {
	isSeries := s.Record.Layout.IsSeries()
	for i, pause := range s.Stopping.StoppedAt.Names {
		if stopped := s.Stopping.StoppedAt.Values[i]; stopped > 0 && (i == core.Start || !isSeries) {
			line := fmt.Sprintf("%s of the draws stopped at %s", text.Percent(stopped, s.Draws), pause)
			if k := slices.Index(s.Stopping.GoesBy.Names, pause); k >= 0 && len(s.Stopping.GoesBy.Values[k]) > 0 {
				line += ", judged by " + strings.Join(s.Stopping.GoesBy.Values[k], ", ")
			} else if pause == core.StartName && k < 0 {
				line += ", as they fell outside the prior"
			}
			lines = append(lines, line)
		}
		if pause == s.Stopping.SplitsAt && !isSeries {
			lines = append(lines, fmt.Sprintf("promising ones were split at %s, into %s more copies",
				strings.Join(s.Stopping.Splits, ", "), text.Grouped(s.Stopping.Copies)))
		}
	}
	if isSeries {
		lines = append(lines, withinSeries(s)...)
	}
	if s.Stopping.WhyPlain != "" && s.Surrogate != nil {
		lines = append(lines, "none, since "+s.Stopping.WhyPlain)
	} else if s.Stopping.WhyPlain != "" {
		lines = append(lines, "plain ABC, since "+s.Stopping.WhyPlain)
	}
	return lines
}

// gain writes what stopping and splitting have gained over plain ABC, if that was measured.
func gain(w io.Writer, s *core.Result) {
	if s.Gain.Realised == nil || s.Stopped+s.Stopping.Copies == 0 {
		return
	}
	fmt.Fprintf(w, "  Gain      %.3g times the precision per CPU-second of plain ABC\n", *s.Gain.Precision)
	fmt.Fprintf(w, "            %.3g times its ESS", *s.Gain.Realised)
	if s.Gain.Estimated != nil {
		fmt.Fprintf(w, "; %.3g was expected of the last rule", *s.Gain.Estimated)
		if wider := s.Stopping.TunedFor; wider != nil && s.Epsilon != nil && *wider > *s.Epsilon {
			fmt.Fprintf(w, ", at epsilon = %.3g", *wider)
		}
	}
	fmt.Fprintln(w)
}

// withinSeries sums up the pauses of a series, which are too many for a line each.
func withinSeries(s *core.Result) (lines []string) {
	var stopped, summaries int64
	for pause, n := range s.Counts.StoppedAt {
		if pause != core.Start {
			stopped, summaries = stopped+n, summaries+n*int64(s.Record.Layout.Pauses[pause].Mark)
		}
	}
	if stopped > 0 {
		lines = append(lines,
			fmt.Sprintf("%s of the draws stopped within the series, on average after %.0f of its %s summaries",
				text.Percent(stopped, s.Draws), float64(summaries)/float64(stopped), text.Grouped(len(s.Record.Metric.Observed))))
	}
	if s.Stopping.Copies > 0 {
		lines = append(lines, fmt.Sprintf("promising ones were split, into %s more copies", text.Grouped(s.Stopping.Copies)))
	}
	return lines
}
