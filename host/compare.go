package host

import (
	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/host/internal/output/terminal"
	"github.com/lazyabcd/lazyabcd/internal/fault"
)

// CompareOptions are the flags of compare.
type CompareOptions struct {
	// Epsilon, if set, is the tolerance that all runs are taken to.
	Epsilon *float64
	// Step is empty for each run's last.
	Step string
	JSON bool
}

// Compare prints the evidences, Bayes factors and probabilities of the models of some runs. It writes nothing.
func (h Host) Compare(folders []string, options CompareOptions) error {
	var at *core.Tolerance
	if options.Epsilon != nil {
		at = &core.Tolerance{Epsilon: *options.Epsilon}
	}
	results := make([]*core.Result, len(folders))
	for i, folder := range folders {
		err := readRun(folder, options.Step, func(run storedRun) (err error) {
			step := run.steps[len(run.steps)-1]
			step.Adjust = false // the evidence is the same
			results[i], err = run.result(step, at)
			return err
		})
		if err != nil {
			return err
		}
	}
	comparison, err := files.Compare(folders, results)
	if err != nil {
		return fault.Input("%w", err)
	}
	if options.JSON {
		err = comparison.Encode(h.Stdout)
	} else {
		terminal.Comparison(h.Stdout, comparison)
	}
	for _, warning := range comparison.Warnings {
		terminal.Warn(h.Stderr, "%s", warning)
	}
	return err
}
