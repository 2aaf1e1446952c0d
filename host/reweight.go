package host

import (
	"fmt"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
)

// ReweightOptions are the flags of reweight. The tolerance is Epsilon, unless Accept is set.
type ReweightOptions struct {
	Epsilon float64
	Accept  int
	// Step is empty for all steps.
	Step string
	JSON bool
}

// Reweight gives a stored run's results at another tolerance. It simulates
// nothing, and writes beside the run's own results.
func (h Host) Reweight(folder string, options ReweightOptions) error {
	return readRun(folder, options.Step, func(run storedRun) error {
		var results []*core.Result
		for _, step := range run.steps {
			result, err := run.result(step, &core.Tolerance{Epsilon: options.Epsilon, Accept: options.Accept})
			if err != nil {
				return err
			}
			written, err := files.WriteReweighted(folder, result)
			if err != nil {
				return err
			}
			results = append(results, result)
			h.show(result, options.JSON, nil)
			fmt.Fprintln(h.Stderr, "Written to", written)
		}
		if options.JSON {
			return files.EncodeSummary(h.Stdout, results...)
		}
		return nil
	})
}
