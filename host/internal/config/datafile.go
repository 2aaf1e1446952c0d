package config

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/table"
)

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

// dataFile is what has been read from the observed file. A missing value is NaN, and labels may be nil.
type dataFile struct {
	values           []float64
	labels, warnings []string
	// also has the numbers in each of the query's further columns.
	also   [][]float64
	series core.Series
}

// read returns the summaries in a file, given the model's names for them.
func (s dataSection) read(path string, names []string) (file dataFile, err error) {
	var (
		t     *table.Table
		cells []table.Cell
	)
	// Keys choose a few cells of a table that may be large.
	wanted, most := s.query.Names(), maxTableCells
	if wanted == nil {
		wanted, most = names, 5*maxSummaries
	}
	if s.sheet != "" {
		t, err = table.ReadSheet(path, s.sheet, wanted, most)
	} else {
		t, err = table.Read(path, wanted, most)
	}
	if err == nil && s.query.Names() == nil {
		cells, err = t.Labelled()
	}
	if err == nil && cells == nil {
		cells, file.labels, err = t.Series(s.query)
	}
	if err == nil && cells == nil {
		cells, file.labels, err = readVector(t, path, names)
	}
	if err != nil {
		return file, err
	}
	if n := len(file.labels); s.query.Also != nil {
		for column := range slices.Chunk(cells[n:], (len(cells)-n)/len(s.query.Also)) {
			numbers := make([]float64, len(column))
			for i, cell := range column {
				numbers[i] = math.NaN()
				if !cell.IsMissing() {
					if numbers[i], err = t.Number(cell); err != nil {
						return file, err
					}
				}
			}
			file.also = append(file.also, numbers)
		}
		cells = cells[:n]
	}
	file.values, err = t.Values(cells)
	file.warnings, file.series = t.Warnings, core.Series{Columns: t.SeriesHeadings, Time: t.TimeHeading}
	return file, err
}

// readVector takes one row or one column of numbers, whose labels, if any, are not the model's names.
func readVector(t *table.Table, path string, names []string) (cells []table.Cell, words []string, err error) {
	cells, labels, err := t.Vector()
	if err != nil {
		return nil, nil, err
	}
	if len(names) > 1 && t.Mentions() {
		return nil, nil, fmt.Errorf(
			"%s names only some of the model's summaries above or beside their numbers; it needs all of %s", path,
			abbreviate(names))
	}
	for _, label := range labels {
		words = append(words, label.Text)
	}
	if len(names) > 1 && len(words) == len(names) && ambiguousOrder(words, names) {
		return nil, nil,
			fmt.Errorf("%s:%d: the file names %s, but the model %s, so their order is in doubt; give the file the model's names",
				path, labels[0].Line, abbreviate(words), abbreviate(names))
	}
	return cells, words, nil
}
