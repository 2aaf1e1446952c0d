package terminal

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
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

// Observed writes the summaries that simulations are compared with, beside their names and labels, so that the user
// can see if the data were misread.
func Observed(w io.Writer, spec *core.Spec) {
	const first, last = 16, 3
	var items []string
	missing, ignored, values := 0, 0, spec.Metric.Observed
	for k, value := range values {
		item := fmt.Sprintf("%.6g", value)
		if spec.Ignored != nil && spec.Ignored[k] {
			item, ignored = "ignored", ignored+1
		} else if spec.Metric.IsLeftOut(k) {
			item, missing = "NA", missing+1
		}
		switch named, labelled := len(spec.SummaryNames) > 0, spec.Labels != nil; {
		case named && labelled && spec.Labels[k] != spec.SummaryNames[k]:
			item = fmt.Sprintf("%s (%.40s) = %s", spec.SummaryNames[k], spec.Labels[k], item)
		case named:
			item = spec.SummaryNames[k] + " = " + item
		case labelled:
			item = fmt.Sprintf("%.40s = %s", spec.Labels[k], item)
		}
		items = append(items, item)
	}
	if len(items) > first+1+last {
		items = slices.Replace(items, first, len(items)-last, "…")
	}
	line := strings.Join(items, ", ")
	if missing+ignored > 0 {
		counts := []string{fmt.Sprint(missing, " missing"), fmt.Sprint(ignored, " ignored")}
		counts = slices.DeleteFunc(counts, func(count string) bool { return strings.HasPrefix(count, "0 ") })
		line += fmt.Sprintf("; left out of these %d: %s", len(values), strings.Join(counts, " and "))
	}
	if line != "" {
		fmt.Fprintln(w, "Observed:", line)
	}
}
