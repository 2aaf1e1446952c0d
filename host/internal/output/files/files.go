// Package files writes the files that users read: summary.json, posterior.csv and those beside them.
package files

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/whole"
)

// The first three names are in a run's folder, and the others in a step's.
const (
	summaryFile     = "summary.json"
	ReportFile      = "report.html"
	CalibrationFile = "calibration.html"

	posteriorFile   = "posterior.csv"
	adjustedFile    = "adjusted.csv"
	drawsFile       = "draws.csv"
	chainsFile      = "chains.csv"
	failuresFile    = "failures.csv"
	ruleFile        = "rule.json"
	predictionsFile = "predictions.json"
	FiguresFolder   = "figures"
)

// WriteStep writes a step's files under folder.
func WriteStep(folder string, r *core.Result) error {
	folder = filepath.Join(folder, r.Name)
	return cmp.Or(
		writeSample(folder, r),
		Replace(filepath.Join(folder, ruleFile), func(w io.Writer) error {
			_, err := w.Write(r.Rule)
			return err
		}),
		writeIf(r.Chains != nil, folder, chainsFile, func(w io.Writer) error { return writeChains(w, r.Chains) }),
		writeIf(len(r.Failures) > 0, folder, failuresFile, func(w io.Writer) error { return writeFailures(w, r) }),
	)
}

// WriteReweighted writes a step's sample and its summary at another tolerance, into a
// folder of their own within the step's. It returns that folder.
func WriteReweighted(folder string, r *core.Result) (string, error) {
	name := fmt.Sprintf("epsilon-%g", r.Sample.Epsilon)
	if r.Accept > 0 {
		name = fmt.Sprintf("accept-%d", r.Accept)
	}
	folder = filepath.Join(folder, r.Name, name)
	return folder, cmp.Or(writeSample(folder, r), WriteSummary(folder, r))
}

func writeSample(folder string, r *core.Result) error {
	return cmp.Or(
		os.MkdirAll(folder, 0o777),
		Replace(filepath.Join(folder, posteriorFile), func(w io.Writer) error { return writeRows(w, r, r.Sample) }),
		WriteDraws(folder, r),
		writeIf(r.AdjustedSample != nil, folder, adjustedFile, func(w io.Writer) error {
			return writeRows(w, r, r.AdjustedSample)
		}),
	)
}

// writeIf writes a file if it is wanted, and otherwise removes what an earlier run may have left.
func writeIf(wanted bool, folder, file string, write func(io.Writer) error) error {
	if !wanted {
		return remove(folder, file)
	}
	return Replace(filepath.Join(folder, file), write)
}

// RemoveStep removes the files that hold results of a step that is to be redone, and no others.
func RemoveStep(folder, name string) error {
	patterns := []string{summaryFile, ReportFile}
	for _, within := range []string{".", "epsilon-*", "accept-*"} {
		for _, file := range []string{posteriorFile, adjustedFile, drawsFile, chainsFile, failuresFile, ruleFile,
			predictionsFile, summaryFile} {
			patterns = append(patterns, path.Join(name, within, file))
		}
	}
	return cmp.Or(remove(folder, patterns...), RemoveFigures(folder, name))
}

// RemoveFigures removes the figures of a step's report.
func RemoveFigures(folder, name string) error {
	return remove(folder, path.Join(name, FiguresFolder, "[0-9][0-9]-*.svg"),
		path.Join(name, FiguresFolder, "[0-9][0-9][0-9]-*.svg"))
}

func remove(folder string, patterns ...string) error {
	for _, pattern := range patterns {
		files, _ := fs.Glob(os.DirFS(folder), pattern) // fails only on a bad pattern
		for _, file := range files {
			if err := os.Remove(filepath.Join(folder, file)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}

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

// EncodeCalibration writes what calibrate prints as JSON.
func EncodeCalibration(w io.Writer, c *core.Calibration) error {
	return writeJSON(w, struct {
		Format int `json:"format"`
		*core.Calibration
	}{1, c})
}

func writeJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// Replace writes a result file atomically. It is not synced to disk, since the store can reproduce it.
func Replace(name string, write func(io.Writer) error) error { return whole.Write(name, false, write) }

// RemovePartial removes what a killed run left half written.
func RemovePartial(folder string) error {
	return remove(folder, "*"+whole.Partial, "*/*"+whole.Partial, "*/*/*"+whole.Partial)
}
