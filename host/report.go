package host

import (
	"fmt"
	"path/filepath"

	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/host/internal/output/report"
)

// Report rewrites a run's report from its store, and prints its path. The run may still be going.
func (h Host) Report(folder string) error {
	return readRun(folder, "", func(run storedRun) error {
		var page report.Report
		for _, step := range run.steps {
			result, err := run.result(step, nil)
			if err == nil {
				err = page.Add(folder, result)
			}
			if err != nil {
				return err
			}
		}
		if err := page.Write(folder); err != nil {
			return err
		}
		_, err := fmt.Fprintln(h.Stdout, filepath.Join(folder, files.ReportFile))
		return err
	})
}
