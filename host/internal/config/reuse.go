package config

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/likelihood"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// readReused returns the simulations of the runs and tables that a step names under reuse.
func (p *Pipeline) readReused(s *stepSection, spec *core.Spec) (all []core.Example, err error) {
	inputs := likelihood.NewInputs(p.Prior, spec.Inputs())
	for _, name := range s.reuse {
		var some []core.Example
		if info, statErr := os.Stat(p.Path(name)); statErr == nil && info.IsDir() {
			some, err = p.readRun(p.Path(name), s, spec)
		} else {
			some, err = p.readSimulations(p.Path(name), s, spec)
		}
		if err != nil {
			return nil, s.Errorf("reuse", "reuse: %v", err)
		}
		usable := slices.DeleteFunc(slices.Clone(some), func(e core.Example) bool { return !inputs.Suits(e.Parameters) })
		if len(usable) == 0 {
			return nil, s.Errorf("reuse", "reuse: %s has no simulation to learn from. "+
				"It needs some that no rule of ABC could have stopped, "+
				"that were stored whatever their outcome, and that have this prior's constants", name)
		} else if len(usable) < len(some) {
			s.Warnings = append(s.Warnings,
				fmt.Sprintf("%s of the simulations in %s are left out, as they have other constants or choices than this prior",
					text.Grouped(len(some)-len(usable)), name))
		}
		all = withoutRepeats(inputs, all, usable)
	}
	return all, nil
}

// withoutRepeats appends the simulations of one more source, but for those whose parameters an earlier source had.
func withoutRepeats(inputs likelihood.Inputs, earlier, more []core.Example) []core.Example {
	seen := inputs.Keys(earlier)
	return append(earlier, slices.DeleteFunc(more, func(e core.Example) bool { return seen[inputs.Key(e.Parameters)] })...)
}

// describeReused tells sets of simulations apart.
func describeReused(examples []core.Example) string {
	hash := sha256.New()
	for _, e := range examples {
		_ = binary.Write(hash, binary.LittleEndian, slices.Concat(e.Parameters, e.Summaries)) // a hash takes anything
	}
	return fmt.Sprintf("%d simulations with the checksum %.8x", len(examples), hash.Sum(nil))
}

// readRun returns those of a run's simulations that a likelihood can be learned from.
func (p *Pipeline) readRun(folder string, s *stepSection, spec *core.Spec) (examples []core.Example, err error) {
	stored, err := store.Open(folder)
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, stored.Close()) }()
	records, err := stored.Records()
	for _, record := range records {
		if err := p.sameModel(&record, s, spec); err != nil {
			return nil, fmt.Errorf(
				"%s is of another model: %w. If that does not matter, export its simulations and name the table", folder, err)
		}
		var own []core.Example
		rounds, err := stored.Rounds(record.Name)
		stride := 0
		if err == nil && record.Layout.IsSeries() && len(rounds) > 0 { // a batch of failures does not show it
			err = stored.Replay(&record, 0, min(rounds[0].End, record.Draws), func(batch *core.Batch) {
				stride = max(stride, batch.Stride)
			})
		}
		for i := 0; i < len(rounds) && err == nil; i++ {
			err = stored.Replay(&record, rounds[i].First, min(rounds[i].End, record.Draws), func(batch *core.Batch) {
				stride = max(stride, batch.Stride)
				for _, e := range lazy.Examples(batch, &rounds[i].Rule, &record, stride, spec.Metric.LeftOut) {
					e.Parameters = p.complete(record.Layout.Parameters, e.Parameters)
					own = append(own, e)
				}
			})
		}
		if err != nil {
			return nil, err
		}
		// Steps with one proposal see the same simulations.
		examples = withoutRepeats(likelihood.NewInputs(p.Prior, spec.Inputs()), examples, core.WholeIfSkipped(own))
	}
	return examples, err
}

// sameModel says how a stored step's model differs from this pipeline's, if it does.
func (p *Pipeline) sameModel(other *core.Record, s *stepSection, spec *core.Spec) error {
	sorted := func(texts []string) []string { return slices.Sorted(slices.Values(texts)) }
	ours := p.settings(s, &spec.Problem)
	switch {
	case !slices.Equal(sorted(namesAt(other.Layout.Parameters, other.Inputs())),
		sorted(namesAt(p.Prior.Names, spec.Inputs()))),
		slices.ContainsFunc(p.needed(spec.Inputs()), func(name string) bool {
			return !slices.Contains(other.Layout.Parameters, name)
		}):
		return fmt.Errorf("its parameters are %s", abbreviate(other.Layout.Parameters))
	case len(other.Metric.Observed) != len(spec.Metric.Observed) ||
		!spec.NoModel && !slices.Equal(other.SummaryNames, spec.SummaryNames):
		return errors.New("it has other summaries")
	case spec.NoModel:
		return nil
	case other.ReadsData && other.Settings[core.ObservedKey] != ours[core.ObservedKey]:
		return errors.New("it read other data")
	case !slices.Equal(slices.Sorted(maps.Values(other.Files)), slices.Sorted(maps.Values(spec.Files))):
		return errors.New("its files are not the same")
	}
	// A path differs from one folder to another, but the file's checksum has been compared.
	withoutFolders := func(setting string) string { return folderPart.ReplaceAllString(setting, `"`) }
	for _, key := range sorted(slices.AppendSeq(slices.Collect(maps.Keys(ours)), maps.Keys(other.Settings))) {
		if strings.HasPrefix(key, "model.") && withoutFolders(ours[key]) != withoutFolders(other.Settings[key]) {
			return fmt.Errorf("%s was %s", key, cmp.Or(other.Settings[key], "the default"))
		}
	}
	return nil
}

// folderPart matches the start of a quoted path, up to its last slash.
var folderPart = regexp.MustCompile(`"[^" ]*/`)

// needed names the parameters whose values must be known of a simulation made elsewhere, given the model's inputs.
func (p *Pipeline) needed(inputs []int) []string {
	isConstant := func(column int) bool { return prior.IsConstant(p.Prior.Marginals[column]) }
	return namesAt(p.Prior.Names, slices.DeleteFunc(p.Prior.Roots(inputs), isConstant))
}

// complete returns all the prior's parameters, given the values of some. The others are constants, are derived, or
// do not matter to the model.
func (p *Pipeline) complete(names []string, values []float64) []float64 {
	parameters := make([]float64, len(p.Prior.Names))
	for column, name := range p.Prior.Names {
		if i := slices.Index(names, name); i >= 0 {
			parameters[column] = values[i]
		} else if p.Prior.IsDerived(column) {
			parameters[column] = p.Prior.Value(column, parameters)
		} else if prior.IsConstant(p.Prior.Marginals[column]) {
			parameters[column], _ = p.Prior.Marginals[column].Bounds()
		}
	}
	return parameters
}
