package terminal

import (
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Calibration writes a row for each parameter, and the verdict.
func Calibration(w io.Writer, c *core.Calibration) {
	fmt.Fprintf(w, "%s from the prior, fitted with %s simulations in all\n\n",
		text.Count(c.DataSets, "data set", "data sets"), text.Grouped(c.Simulations))
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "  parameter\t50% holds\t90% holds\t95% holds\tranks\terror\tclaimed\tprior's sd\tcorrelation")
	for i, r := range c.Parameters.Values {
		fmt.Fprintf(table, "  %s", c.Parameters.Names[i])
		for _, coverage := range r.Coverage {
			fmt.Fprintf(table, "\t%.0f%% ± %.0f", 100*coverage.Held, 100*coverage.SE)
		}
		fmt.Fprintf(table, "\t%s\t%.3g\t%.3g\t%.3g\t%.2f\n", sparkline(r.RankCounts()), r.Error, r.Claimed, r.PriorSD,
			r.Correlation)
	}
	_ = table.Flush() // errors in writing to the terminal are ignored
	fmt.Fprint(w, "\n  An interval should hold the truth as often as it says, and the ranks should be about level.\n"+
		"  The error is that of the posterior mean; it should be about what the posterior's sd claims.\n\n")
	fmt.Fprintf(w, "  Fits      %d ok, %d caution, %d unreliable\n", c.Verdicts[core.OK], c.Verdicts[core.Caution],
		c.Verdicts[core.Unreliable])
	fmt.Fprintf(w, "  Verdict   %s\n", strings.Join(append([]string{string(c.Verdict)}, c.Warnings...), "\n            "))
}

// sparkline draws a bar for each count. One as high as their mean is half full.
func sparkline(counts []float64) (bars string) {
	heights := []rune("▁▂▃▄▅▆▇█")
	for _, count := range counts {
		bars += string(heights[min(int(math.Round(3*count/stat.Mean(counts, nil))), len(heights)-1)])
	}
	return bars
}
