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
	for len(rows) > 0 && (t.isText(rows[0]) || t.isWord(rows[0][0]) && lacksName(rows[len(rows)-1])) {
		header, rows = rows[0], rows[1:]
	}
	if len(rows) == 0 {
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
	if len(rows) == 1 {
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

func (t *Table) severalRows(line int) error {
	return fmt.Errorf("%s:%d: the table has several rows and several columns, but must be one row or one column of summaries. "+
		"Raw data need a model that summarises them: in Python, serve(…, summarise=f). If its commas are decimal ones, write points", t.path, line)
}

func (t *Table) hasName(row []Cell) bool {
	return len(row) > 1 && (t.isWord(row[0]) || row[0].quoted && !row[1].quoted && !strings.Contains(row[0].Text, ","))
}

// isText says whether a row is a title or a header, and not numbers with a name or a flaw.
func (t *Table) isText(row []Cell) bool {
	if row[0].Text == "" { // pandas numbers its columns
		return len(row) > 1
	}
	// With blanks, a title such as "Survey of 2024" has many cells, and ends in a number.
	return t.isWord(row[0]) && (len(row) == 1 || slices.ContainsFunc(row[1:], t.isWord))
}
