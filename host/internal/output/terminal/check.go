package terminal

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/pluginapi/conformance"
)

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
