package host

import (
	"cmp"
	"fmt"

	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/host/internal/output/terminal"
	"github.com/lazyabcd/lazyabcd/internal/table"
)

// ExportOptions are the flags of export.
type ExportOptions struct {
	// Step is empty for the run's last.
	Step string
	// Details adds each simulation's copy, seed, survival and statistics.
	Details bool
}

// Export prints the stored simulations of a step as CSV. The run may still be going.
func (h Host) Export(folder string, options ExportOptions) error {
	return readRun(folder, options.Step, func(run storedRun) error {
		step := &run.steps[len(run.steps)-1]
		if len(run.steps) > 1 {
			fmt.Fprintf(h.Stderr, "These are the simulations of the last step, %q; choose another with --step.\n", step.Name)
		}
		if step.Thinned {
			terminal.Warn(h.Stderr, `step %q has only some of its simulations stored. `+
				`The rows with "near_data" in the column kept `+
				"were chosen by their outcome, so leave them out of any fit of the summaries to the parameters", step.Name)
		}
		export := files.Export{Step: step, Details: options.Details, Out: table.NewWriter(h.Stdout)}
		export.Header()
		err := run.Replay(step, 0, step.Draws, export.Batch)
		return cmp.Or(err, export.Out.Flush())
	})
}
