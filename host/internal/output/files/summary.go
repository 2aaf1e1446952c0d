// Package files writes the files that users read: summary.json, posterior.csv and those beside them.
package files

import (
	"io"
	"path/filepath"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// summaryFormat is the version of summary.json.
const summaryFormat = 1

// EncodeSummary writes the text of summary.json.
func EncodeSummary(w io.Writer, results ...*core.Result) error {
	steps := []*core.Summary{}
	for _, r := range results {
		steps = append(steps, &r.Summary)
	}
	return writeJSON(w, struct {
		Format int             `json:"format"`
		Steps  []*core.Summary `json:"steps"`
	}{summaryFormat, steps})
}

// WriteSummary writes summary.json into a folder.
func WriteSummary(folder string, results ...*core.Result) error {
	return Replace(filepath.Join(folder, summaryFile), func(w io.Writer) error { return EncodeSummary(w, results...) })
}
