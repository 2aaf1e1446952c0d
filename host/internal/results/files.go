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

	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
)

const (
	summaryFile   = "summary.json"
	posteriorFile = "posterior.csv"
	adjustedFile  = "adjusted.csv"
	chainsFile    = "chains.csv"
	ruleFile      = "rule.json"
)

// WriteStep writes a step's files under folder and returns its summary.
func WriteStep(folder string, state *step.State) (*Step, error) {
	folder = filepath.Join(folder, state.Name)
	entry, err := writeSample(folder, state)
	if err == nil && state.ShowsChains() {
		err = replace(filepath.Join(folder, chainsFile), func(w io.Writer) error { return writeChains(w, &state.Chains.Trajectory) })
	}
	return entry, cmp.Or(err, replace(filepath.Join(folder, ruleFile), func(w io.Writer) error { return writeJSON(w, state.Rule()) }))
}

// WriteReweighted writes a step's sample and summary at another tolerance, into a
// folder of their own within the step's. It returns that folder too.
func WriteReweighted(folder string, state *step.State) (*Step, string, error) {
	tolerance := state.Shown().Tolerance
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
	write := func(file string, sample weighted) error {
		return replace(filepath.Join(folder, file), func(w io.Writer) error { return sample.write(w, state.Layout.Parameters) })
	}
	sample := state.Sample()
	entry := Summarise(state, sample)
	if err := cmp.Or(write(posteriorFile, raw(sample)), remove(folder, adjustedFile)); err != nil || !state.Adjust || sample.Len() == 0 {
		return entry, err
	}
	a, err := state.Adjusted(sample)
	if err != nil {
		entry.Warnings = append(entry.Warnings, "there is no adjusted sample: "+err.Error())
		return entry, nil
	}
	entry.Adjusted = &Named[posterior.Marginal]{state.Layout.Parameters, a.Marginals}
	if warning := extrapolationWarning(a); warning != "" {
		entry.Warnings = append(entry.Warnings, warning)
	}
	return entry, write(adjustedFile, adjusted(sample, a))
}

// RemoveStep removes the files that speak of a step that is to be redone, and no others.
func RemoveStep(folder, name string) error {
	files := []string{summaryFile}
	for _, within := range []string{".", "epsilon-*", "accept-*"} {
		for _, file := range []string{posteriorFile, adjustedFile, chainsFile, ruleFile, summaryFile} {
			found, _ := fs.Glob(os.DirFS(folder), path.Join(name, within, file)) // fails only on a bad pattern
			files = append(files, found...)
		}
	}
	return remove(folder, files...)
}

func remove(folder string, files ...string) error {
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
