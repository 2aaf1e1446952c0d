package table

import (
	"fmt"
	"slices"
	"strings"
)

// Vector returns the cells of a table that is one row or one column, below any
// lines of text and beside any row names. labels, if there is a word for each cell, has those words.
func (t *Table) Vector() (cells, labels []Cell, err error) {
	var header []Cell
	rows := t.rows
	// A word and a number are a title if a later row has no name.
	lacksName := func(row []Cell) bool { return !t.hasName(row) }
	// An empty cell in quotes below a title is not a missing value if a header follows, or if there is a number for
	// each name.
	isSpacer := func() bool {
		return len(rows) > 1 && len(rows[0]) == 1 && rows[0][0].Text == "" &&
			(t.isText(rows[1]) || len(rows) == len(t.names)+1 || len(rows) == 2 && len(rows[1]) > 1)
	}
	for len(rows) > 0 && (isSpacer() || t.isText(rows[0]) || t.isWord(rows[0][0]) && lacksName(rows[len(rows)-1])) {
		if isSpacer() {
			header, rows = nil, rows[1:]
			continue
		} else if len(header) > 1 && t.lacksValue(rows[0]) { // the first value is missing
			break
		}
		header, rows = rows[0], rows[1:]
	}
	rows = slices.Clone(rows)
	for i, row := range rows {
		if len(row) == 1 && t.width(row) > 1 && t.isWord(row[0]) && i+1 < len(rows) {
			rows[i] = []Cell{row[0], at(row, 1)}
		}
	}
	if len(rows) == 0 && t.headerAboveNumbers() >= 0 {
		return nil, nil, t.severalRows(t.rows[0][0].Line)
	} else if len(rows) == 0 {
		return nil, nil, fmt.Errorf("%s has no row of numbers", t.path)
	}
	// Row names have an empty heading, as R's write.csv and pandas leave it, or are in quotes or words.
	named := len(header) == len(rows[0]) && header[0].Text == "" || !slices.ContainsFunc(rows, lacksName)
	for _, row := range rows {
		if named {
			labels, row = append(labels, row[0]), row[1:]
		}
		if len(row) > 1 && len(rows) > 1 {
			return nil, nil, t.severalRows(row[0].Line)
		} else if len(row) == 0 {
			return nil, nil, fmt.Errorf("%s: a row has a name and no number", t.path)
		}
		cells = append(cells, row...)
	}
	if err := t.checkColumn(cells, labels); len(rows) > 1 && err != nil {
		return nil, nil, err
	}
	if len(rows) == 1 {
		// Empty cells at the row's end are missing values if they have headings.
		for n := len(rows[0]); n < min(len(header), t.width(rows[0])); n++ {
			cells = append(cells, at(rows[0], n))
		}
		labels = header
		if named && len(header) == len(cells)+1 {
			labels = header[1:]
		}
	}
	if len(labels) != len(cells) || slices.ContainsFunc(labels, func(c Cell) bool { return !t.isWord(c) }) {
		labels = nil
	}
	return cells, labels, nil
}

// checkColumn looks for a total, for labels that are out of order, and for empty lines that may be missing values.
func (t *Table) checkColumn(cells, labels []Cell) error {
	if n := len(labels); n > 2 && slices.Contains(sums, key(labels[n-1].Text)) &&
		!slices.Contains(totals, key(labels[0].Text)) {
		return t.Errorf(labels[n-1], "the row %q is no value like the others; "+
			"remove it or, if it is one of the model's summaries, rename it", labels[n-1].Text)
	}
	if _, numbers := numbered(labels); numbers != nil && !slices.IsSorted(numbers) {
		t.warn(labels[0], "the rows are read from top to bottom, though the numbers in their labels are in another order; "+
			"sort them if that is wrong")
	}
	for i := 2; i < len(cells) && labels == nil; i++ {
		if step, before := cells[i].Line-cells[i-1].Line, cells[i-1].Line-cells[i-2].Line; step != before {
			t.warn(cells[i-1], "an empty line beside this one is left aside; if it is a missing value, write NA")
			break
		}
	}
	return nil
}

// severalRows returns the error for a table with several rows and columns. It says how to choose a column.
func (t *Table) severalRows(line int) error {
	cure := "Give it a header, and name the column to fit under [observed], as in column = \"cases\""
	if header := t.headerAboveNumbers(); header >= 0 {
		cure = t.suggestKeys(header)
	}
	return fmt.Errorf(
		"%s:%d: the table has several rows and several columns. %s. Raw data need a model that summarises them: "+
			"in Python, serve(…, summarise=f). If its commas are decimal ones, write points", t.path, line, cure)
}

func (t *Table) hasName(row []Cell) bool {
	return len(row) > 1 && (t.isWord(row[0]) || row[0].quoted && !row[1].quoted && !strings.Contains(row[0].Text, ","))
}
