package host

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/host/internal/output/report"
)

// Report rewrites a run's report from its store, and prints its path. The run may still be going.
func (h Host) Report(folder string) error {
	if err := writeReport(folder, nil); err != nil {
		return err
	}
	_, err := fmt.Fprintln(h.Stdout, filepath.Join(folder, files.ReportFile))
	return err
}

// writeReport writes a run's report from its store. known, if it is not nil, is one step's result, which then need not
// be made again.
func writeReport(folder string, known *core.Result) error {
	return readRun(folder, "", func(run storedRun) (err error) {
		var page report.Report
		for _, step := range run.steps {
			result := known
			if known == nil || known.Name != step.Name {
				result, err = run.result(step, nil)
			}
			if err == nil { // Add makes the step's folder
				err = cmp.Or(page.Add(folder, result), files.WriteDraws(filepath.Join(folder, step.Name), result))
			}
			if err != nil {
				return err
			}
		}
		return page.Write(folder)
	})
}
