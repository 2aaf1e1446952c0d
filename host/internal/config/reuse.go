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
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/likelihood"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// readReused returns the simulations of the runs and tables that a step names under reuse.
func (p *Pipeline) readReused(s *stepSection, spec *core.Spec) (all []core.Example, err error) {
	for _, name := range s.reuse {
		var some []core.Example
		if info, statErr := os.Stat(p.Path(name)); statErr == nil && info.IsDir() {
			some, err = p.readRun(p.Path(name), s, spec)
		} else {
			some, err = readSimulations(p.Path(name), s, spec)
		}
		if err != nil {
			return nil, s.Errorf("reuse", "reuse: %v", err)
		}
		usable := slices.DeleteFunc(slices.Clone(some), func(e core.Example) bool { return !likelihood.Suits(p.Prior, e.Parameters) })
		if len(usable) == 0 {
			return nil, s.Errorf("reuse", "reuse: %s has no simulation to learn from. It needs some that no rule could have stopped, "+
				"that were stored whatever their outcome, and that have this prior's constants", name)
		} else if len(usable) < len(some) {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%s of the simulations in %s are left out, as they have other constants or choices than this prior",
				text.Grouped(len(some)-len(usable)), name))
		}
		all = p.withoutRepeats(all, usable)
	}
	return all, nil
}

// withoutRepeats appends the simulations of one more source, but for those whose parameters an earlier source had.
func (p *Pipeline) withoutRepeats(earlier, more []core.Example) []core.Example {
	seen := likelihood.Points(p.Prior, earlier)
	return append(earlier, slices.DeleteFunc(more, func(e core.Example) bool { return seen[core.KeyOf(e.Parameters)] })...)
}

// describeReused tells sets of simulations apart.
func describeReused(examples []core.Example) string {
	hash := sha256.New()
	for _, e := range examples {
		_ = binary.Write(hash, binary.LittleEndian, slices.Concat(e.Parameters, e.Summaries)) // a hash takes anything
	}
	return fmt.Sprintf("%d simulations with the checksum %.8x", len(examples), hash.Sum(nil))
}

// readRun returns those of a run's simulations that were kept, and went on, whatever they showed.
func (p *Pipeline) readRun(folder string, s *stepSection, spec *core.Spec) (examples []core.Example, err error) {
	stored, err := store.Open(folder)
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, stored.Close()) }()
	records, err := stored.Records()
	for _, record := range records {
		if err := p.sameModel(&record, s, spec); err != nil {
			return nil, fmt.Errorf("%s is of another model: %w. If that does not matter, export its simulations and name the table", folder, err)
		}
		var own []core.Example
		rounds, err := stored.Rounds(record.Name)
		for i := 0; i < len(rounds) && err == nil; i++ {
			if slices.ContainsFunc(rounds[i].Rule.Decisions, func(d stopping.Decision) bool { return d.Pause != core.StartName }) {
				continue
			}
			err = stored.Replay(&record, rounds[i].First, min(rounds[i].End, record.Draws), func(batch *core.Batch) {
				for _, simulation := range batch.Simulations {
					if simulation.Unselected && (simulation.Status == core.Completed || simulation.Status == core.Failed) {
						example := core.Example{Summaries: simulation.Summaries}
						for _, name := range p.Prior.Names {
							example.Parameters = append(example.Parameters, simulation.Row[slices.Index(record.Layout.Parameters, name)])
						}
						own = append(own, example)
					}
				}
			})
		}
		if err != nil {
			return nil, err
		}
		examples = p.withoutRepeats(examples, own) // steps with one proposal see the same simulations
	}
	return examples, err
}

// sameModel says how a stored step's model differs from this pipeline's, if it does.
func (p *Pipeline) sameModel(other *core.Record, s *stepSection, spec *core.Spec) error {
	sorted := func(texts []string) []string { return slices.Sorted(slices.Values(texts)) }
	ours := p.settings(s, &spec.Problem)
	switch {
	case !slices.Equal(sorted(other.Layout.Parameters), sorted(p.Prior.Names)):
		return fmt.Errorf("its parameters are %s", abbreviate(other.Layout.Parameters))
	case len(other.Metric.Observed) != len(spec.Metric.Observed) || !spec.NoModel && !slices.Equal(other.SummaryNames, spec.SummaryNames):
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
