package host

import (
	"cmp"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// storedRun is a run that is open for reading, with some of its steps.
type storedRun struct {
	*store.Store
	folder string
	steps  []core.Record
}

// readRun opens the run in a folder for the time of a call to use, with the named step, or all if the name is empty.
func readRun(folder, step string, use func(storedRun) error) (err error) {
	stored, err := store.Open(folder)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, stored.Close()) }()
	run := storedRun{Store: stored, folder: folder}
	if run.steps, err = stored.Records(); err != nil {
		return err
	} else if len(run.steps) == 0 {
		return fault.Input("%s has no draws yet; run its pipeline first", folder)
	}
	engine.MarkOutdated(run.steps)
	if i := slices.Index(run.names(), step); i >= 0 {
		run.steps = run.steps[i : i+1]
	} else if step != "" {
		return fault.Input("%s has no step %q; %s", folder, step, text.Suggest(step, run.names()))
	}
	return use(run)
}

func (r storedRun) names() (names []string) {
	for _, step := range r.steps {
		names = append(names, step.Name)
	}
	return names
}

// result returns a step's result, at another tolerance if at is not nil.
func (r storedRun) result(step core.Record, at *core.Tolerance) (*core.Result, error) {
	result, err := engine.Read(r.Store, step, at)
	if err != nil && at != nil {
		return nil, fault.Input("%s: step %q: %w", r.folder, step.Name, err)
	}
	return result, err
}

// StepNames lists the steps of the run in a folder, or none if it cannot be read.
func StepNames(folder string) (names []string) {
	_ = readRun(folder, "", func(run storedRun) error {
		names = run.names()
		return nil
	})
	return names
}
