package terminal

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/pluginapi/conformance"
)

// Printed writes the first lines of a model's own output, if there is any.
func Printed(w io.Writer, output string) {
	const most = 40
	if output = strings.TrimRight(strings.ToValidUTF8(output, "?"), " \r\n"); output == "" {
		return
	}
	lines := strings.SplitN(output, "\n", most+1)
	if len(lines) > most {
		lines[most] = "…"
	}
	fmt.Fprintln(w, "\nThe model printed:\n  | "+strings.Join(lines, "\n  | "))
}

// Observed writes the summaries that simulations are compared with, so that misread data are easy to spot.
func Observed(w io.Writer, names []string, values []float64) {
	const most = 20
	var items []string
	for i, value := range values[:min(len(values), most)] {
		items = append(items, fmt.Sprintf("%.6g", value))
		if len(names) > 0 {
			items[i] = names[i] + " = " + items[i]
		}
	}
	if len(values) > most {
		items = append(items, "…")
	}
	if len(items) > 0 {
		fmt.Fprintln(w, "Observed:", strings.Join(items, ", "))
	}
}

// Report writes what check found, and its advice last.
func Report(w io.Writer, r conformance.Report) {
	list := func(label string, sentences []string) {
		for _, sentence := range sentences {
			fmt.Fprintf(w, "  %-8s %s\n", label, strings.ReplaceAll(sentence, "\n", "\n           "))
		}
	}
	list("ok", r.Passed)
	list("warning", r.Warnings)
	list("PROBLEM", r.Problems)
	if r.Seconds > 0 {
		cost := time.Duration(r.Seconds * float64(time.Second))
		unit := time.Nanosecond
		for 1000*unit < cost {
			unit *= 10
		}
		fmt.Fprintf(w, "\nA simulation costs about %v.\n", cost.Round(unit))
		for _, s := range r.Stages {
			fmt.Fprintf(w, "  %.0f%% reach the pause %s, after %.1f%% of their work\n",
				100*s.Reached, s.Pause, 100*s.Spent)
		}
	}
	if len(r.Advice) > 0 {
		fmt.Fprintln(w)
		list("advice", r.Advice)
	}
}
