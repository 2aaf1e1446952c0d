package config

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/table"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// metric returns the distance to the data. It is empty if the model compares with the data itself.
func (p *Pipeline) metric(d pluginapi.Description) (core.Metric, error) {
	m := p.spec.Metric
	m.Observed = p.Setup.ObservedSummaries
	if d.GivesDistance || d.GivesLikelihood {
		return core.Metric{}, nil
	}
	key := "observed.summaries"
	if p.Setup.ObservedFile != "" {
		key, m.Observed = "observed.file", d.Observed
	}
	if p.Setup.ObservedFile != "" && len(m.Observed) == 0 && len(d.Summaries) <= maxSummaries {
		var err error
		if m.Observed, err = readSummaries(p.Setup.ObservedFile, d.Summaries); err != nil {
			return m, p.Errorf(key, "observed: %v", err)
		}
	}
	if n := max(len(m.Observed), len(d.Summaries)); n > maxSummaries {
		return m, p.Errorf(key, "observed: there are %s summaries, and the limit is %s; ABC works best with few, so have the model condense them",
			text.Grouped(n), text.Grouped(maxSummaries))
	}
	if slices.ContainsFunc(m.Observed, func(x float64) bool { return math.IsNaN(x - x) }) {
		return m, p.Errorf(key, "observed: the summaries of the data are not all finite: %g", m.Observed)
	}
	if len(d.Summaries) > 0 && len(m.Observed) != len(d.Summaries) {
		return m, p.Errorf(key, "observed: the model gives %s (%s), but the pipeline has %d; write [observed] summaries = […] with one number for each, in that order",
			text.Count(len(d.Summaries), "summary", "summaries"), abbreviate(d.Summaries), len(m.Observed))
	}
	if m.Scale != nil && len(m.Scale) != len(m.Observed) {
		return m, p.Errorf("distance.scale", "distance: scale has %s for %s; give one for each",
			text.Count(len(m.Scale), "number", "numbers"), text.Count(len(m.Observed), "summary", "summaries"))
	}
	if len(m.Observed) == 0 {
		return core.Metric{}, nil
	}
	return m, nil
}

func abbreviate(names []string) string {
	if len(names) > 8 {
		return strings.Join(names[:6], ", ") + ", …, " + names[len(names)-1]
	}
	return strings.Join(names, ", ")
}

// ambiguousOrder reports whether a file's labels for the summaries may be ordered unlike the model's names.
func ambiguousOrder(words, names []string) bool {
	if numbers := numbering(words); numbers != nil {
		return !slices.IsSorted(numbers)
	}
	numbers := numbering(names)
	return numbers == nil || !slices.IsSorted(numbers)
}

// numbering returns the numeric suffixes of names that differ only in those, such as V1 and V2, or else nil.
func numbering(names []string) (numbers []int) {
	stem := strings.TrimRight(names[0], "0123456789")
	for _, name := range names {
		rest, hasStem := strings.CutPrefix(name, stem)
		number, err := strconv.Atoi(rest)
		if !hasStem || err != nil {
			return nil
		}
		numbers = append(numbers, number)
	}
	return numbers
}

// readSummaries takes one row or one column of numbers. If the model's names
// stand above or beside them, those give the order.
func readSummaries(path string, names []string) ([]float64, error) {
	t, err := table.Read(path, names, 5*maxSummaries)
	if err != nil {
		return nil, err
	}
	cells, err := t.Labelled()
	if err != nil {
		return nil, err
	} else if cells == nil {
		var labels []table.Cell
		if cells, labels, err = t.Vector(); err != nil {
			return nil, err
		}
		if len(names) > 1 && t.Mentions() {
			return nil, fmt.Errorf("%s names only some of the model's summaries above or beside their numbers; it needs all of %s", path, abbreviate(names))
		}
		words := make([]string, len(labels))
		for i, label := range labels {
			words[i] = label.Text
		}
		if len(names) > 1 && len(words) == len(names) && ambiguousOrder(words, names) {
			return nil, fmt.Errorf("%s:%d: the file names %s, but the model %s, so their order is in doubt; give the file the model's names",
				path, labels[0].Line, abbreviate(words), abbreviate(names))
		}
	}
	values := make([]float64, len(cells))
	for i, cell := range cells {
		if values[i], err = t.Number(cell); err != nil {
			return nil, err
		}
	}
	return values, nil
}
