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
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/internal/table"
)

const (
	summaryFile   = "summary.json"
	posteriorFile = "posterior.csv"
	ruleFile      = "rule.json"
)

// WriteStep writes a step's files under folder and returns its summary.
func WriteStep(folder string, state *step.State) (*Step, error) {
	folder = filepath.Join(folder, state.Name)
	entry, err := writeSample(folder, state)
	return entry, cmp.Or(err, replace(filepath.Join(folder, ruleFile), func(w io.Writer) error { return writeJSON(w, lastRule(state)) }))
}

// WriteReweighted writes a step's sample and summary at another tolerance, into a
// folder of their own within the step's. It returns that folder too.
func WriteReweighted(folder string, state *step.State) (*Step, string, error) {
	tolerance := state.Tally.Tolerance()
	name := fmt.Sprintf("epsilon-%g", tolerance.Epsilon)
	if tolerance.Accept > 0 {
		name = fmt.Sprintf("accept-%d", tolerance.Accept)
	}
	folder = filepath.Join(folder, state.Name, name)
	entry, err := writeSample(folder, state)
	if err != nil {
		return nil, "", err
	}
	summary := NewSummary()
	summary.Steps = append(summary.Steps, entry)
	return entry, folder, summary.Write(folder)
}

func writeSample(folder string, state *step.State) (*Step, error) {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	sample := state.Tally.Sample()
	return Summarise(state, sample), replace(filepath.Join(folder, posteriorFile), func(w io.Writer) error {
		return writePosterior(w, state.Layout.Parameters, sample)
	})
}

// RemoveStep removes the files that speak of a step that is to be redone, and no others.
func RemoveStep(folder, name string) error {
	files := []string{summaryFile, path.Join(name, posteriorFile), path.Join(name, ruleFile)}
	for _, reweighted := range []string{"epsilon-*", "accept-*"} {
		for _, file := range []string{posteriorFile, summaryFile} {
			found, _ := fs.Glob(os.DirFS(folder), path.Join(name, reweighted, file)) // fails only on a bad pattern
			files = append(files, found...)
		}
	}
	for _, file := range files {
		if err := os.Remove(filepath.Join(folder, file)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// Write writes summary.json in folder.
func (s *Summary) Write(folder string) error {
	return replace(filepath.Join(folder, summaryFile), s.Encode)
}

// Encode writes the text of summary.json.
func (s *Summary) Encode(w io.Writer) error { return writeJSON(w, s) }

func writeJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

func writePosterior(w io.Writer, parameters []string, sample *posterior.Sample) error {
	out := table.NewWriter(w)
	out.Header(slices.Concat([]string{"draw"}, parameters, []string{"distance", "weight", "log_weight"}))
	columns := append(slices.Clone(sample.Parameters), sample.Distance, sample.Weights(), sample.LogWeight)
	row := make([]float64, 1+len(columns))
	for i, index := range sample.Index {
		row[0] = float64(index)
		for j, column := range columns {
			row[1+j] = column[i]
		}
		out.Row(row)
	}
	return out.Flush()
}

// replace writes a file so that a reader finds the old one or the whole new one.
func replace(name string, write func(io.Writer) error) error {
	partial := name + ".partial"
	file, err := os.Create(partial)
	if err != nil {
		return err
	}
	if err := cmp.Or(write(file), file.Close()); err != nil {
		_ = os.Remove(partial) // the first error is the one that matters
		return fmt.Errorf("writing %s: %w", name, err)
	}
	return os.Rename(partial, name)
}
