package host

import (
	"cmp"

	"github.com/lazyabcd/lazyabcd/host/internal/results"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/host/internal/terminal"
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
	states := make([]*step.State, len(folders))
	for i, folder := range folders {
		var err error
		if states[i], err = loadCompared(folder, options); err != nil {
			return err
		}
	}
	comparison, err := results.Compare(folders, states)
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

func loadCompared(folder string, options CompareOptions) (state *step.State, err error) {
	stored, err := store.Open(folder)
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, stored.Close()) }()
	records, err := chooseSteps(stored, folder, options.Step)
	if err != nil {
		return nil, err
	}
	record := records[len(records)-1]
	record.Adjust = false // the evidence is the same
	if state, err = step.Load(stored, record); err != nil || options.Epsilon == nil {
		return state, err
	}
	return state, reweight(folder, state, *options.Epsilon, 0)
}
