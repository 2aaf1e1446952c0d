package results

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

	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/internal/whole"
)

// The names within a run's folder, and within a step's.
const (
	summaryFile = "summary.json"
	ReportFile  = "report.html"

	posteriorFile = "posterior.csv"
	adjustedFile  = "adjusted.csv"
	chainsFile    = "chains.csv"
	failuresFile  = "failures.csv"
	ruleFile      = "rule.json"
	FiguresFolder = "figures"
)

// WriteStep writes a step's files under folder.
func WriteStep(folder string, r *step.Result) error {
	folder = filepath.Join(folder, r.Name)
	return cmp.Or(
		writeSample(folder, r),
		Replace(filepath.Join(folder, ruleFile), func(w io.Writer) error { return writeJSON(w, r.Rule()) }),
		writeIf(r.ShowsChains(), folder, chainsFile, func(w io.Writer) error { return writeChains(w, &r.Chains.Trajectory) }),
		writeIf(len(r.Failures) > 0, folder, failuresFile, func(w io.Writer) error { return writeFailures(w, r.State) }),
	)
}

// WriteReweighted writes a step's sample and its entry at another tolerance, into a
// folder of their own within the step's. It returns that folder.
func WriteReweighted(folder string, r *step.Result, entry *Step) (string, error) {
	tolerance := r.Shown().Tolerance
	name := fmt.Sprintf("epsilon-%g", tolerance.Epsilon)
	if tolerance.Accept > 0 {
		name = fmt.Sprintf("accept-%d", tolerance.Accept)
	}
	folder = filepath.Join(folder, r.Name, name)
	summary := NewSummary()
	summary.Steps = append(summary.Steps, entry)
	return folder, cmp.Or(writeSample(folder, r), summary.Write(folder))
}

func writeSample(folder string, r *step.Result) error {
	return cmp.Or(
		os.MkdirAll(folder, 0o777),
		Replace(filepath.Join(folder, posteriorFile), func(w io.Writer) error { return raw(r.Sample).write(w, r.Layout.Parameters) }),
		writeIf(r.Adjustment != nil, folder, adjustedFile, func(w io.Writer) error { return adjusted(r.Sample, r.Adjustment).write(w, r.Layout.Parameters) }),
	)
}

// writeIf otherwise removes what an earlier run may have left.
func writeIf(wanted bool, folder, file string, write func(io.Writer) error) error {
	if !wanted {
		return remove(folder, file)
	}
	return Replace(filepath.Join(folder, file), write)
}

// RemoveStep removes the files that speak of a step that is to be redone, and no others.
func RemoveStep(folder, name string) error {
	patterns := []string{summaryFile, ReportFile}
	for _, within := range []string{".", "epsilon-*", "accept-*"} {
		for _, file := range []string{posteriorFile, adjustedFile, chainsFile, failuresFile, ruleFile, summaryFile} {
			patterns = append(patterns, path.Join(name, within, file))
		}
	}
	return cmp.Or(remove(folder, patterns...), RemoveFigures(folder, name))
}

// RemoveFigures removes those of a step's report.
func RemoveFigures(folder, name string) error {
	return remove(folder, path.Join(name, FiguresFolder, "[0-9][0-9]-*.svg"))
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

// Write writes summary.json in folder.
func (s *Summary) Write(folder string) error {
	return Replace(filepath.Join(folder, summaryFile), s.Encode)
}

// Encode writes the text of summary.json.
func (s *Summary) Encode(w io.Writer) error { return writeJSON(w, s) }

func writeJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// Replace writes one of the results, all of which can be made again from the store.
func Replace(name string, write func(io.Writer) error) error { return whole.Write(name, false, write) }

// RemoveLitter removes what a killed run left half written.
func RemoveLitter(folder string) error { return remove(folder, "*"+whole.Partial, "*/*"+whole.Partial) }
