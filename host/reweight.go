package host

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/results"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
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
func (h Host) Reweight(folder string, options ReweightOptions) (err error) {
	stored, err := store.Open(folder)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, stored.Close()) }()
	records, err := chooseSteps(stored, folder, options.Step)
	if err != nil {
		return err
	}
	summary := results.NewSummary()
	for _, record := range records {
		state, err := step.Load(stored, record)
		if err != nil {
			return err
		}
		if err := reweight(folder, state, options.Epsilon, options.Accept); err != nil {
			return err
		}
		result := state.Result()
		entry := results.Summarise(result)
		written, err := results.WriteReweighted(folder, result, entry)
		if err != nil {
			return err
		}
		summary.Steps = append(summary.Steps, entry)
		h.show(entry, options.JSON)
		fmt.Fprintln(h.Stderr, "Written to", written)
	}
	if options.JSON {
		return summary.Encode(h.Stdout)
	}
	return nil
}

func reweight(folder string, state *step.State, epsilon float64, accept int) error {
	if err := state.Reweight(epsilon, accept); err != nil {
		return fault.Input("%s: step %q: %w", folder, state.Name, err)
	}
	return nil
}

func chooseSteps(stored *store.Store, folder, name string) ([]store.Step, error) {
	records, err := stored.Steps()
	if err != nil {
		return nil, err
	}
	if len(records) == 0 {
		return nil, fault.Input("%s has no draws yet; run its pipeline first", folder)
	}
	step.MarkOutdated(records)
	var names []string
	for _, record := range records {
		names = append(names, record.Name)
	}
	if i := slices.Index(names, name); i >= 0 {
		return records[i : i+1], nil
	} else if name != "" {
		return nil, fault.Input("%s has no step %q; %s", folder, name, text.Suggest(name, names))
	}
	return records, nil
}

// StepNames lists the steps of the run in a folder, or none if it cannot be read.
func StepNames(folder string) (names []string) {
	stored, err := store.Open(folder)
	if err != nil {
		return nil
	}
	defer func() { _ = stored.Close() }() // it was only read
	records, _ := stored.Steps()
	for _, record := range records {
		names = append(names, record.Name)
	}
	return names
}
