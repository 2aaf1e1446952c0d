package host

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/lazyabcd/lazyabcd/host/internal/report"
	"github.com/lazyabcd/lazyabcd/host/internal/results"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
)

// Report rewrites a run's report from its store, and prints its path. The run may still be going.
func (h Host) Report(folder string) (err error) {
	stored, err := store.Open(folder)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, stored.Close()) }()
	records, err := chooseSteps(stored, folder, "")
	if err != nil {
		return err
	}
	var page report.Report
	for _, record := range records {
		state, err := step.Load(stored, record)
		if err != nil {
			return err
		}
		result := state.Result()
		if err := page.Add(folder, result, results.Summarise(result)); err != nil {
			return err
		}
	}
	if err := page.Write(folder); err != nil {
		return err
	}
	_, err = fmt.Fprintln(h.Stdout, filepath.Join(folder, results.ReportFile))
	return err
}
