package table

import (
	"fmt"
	"slices"
	"strings"
)

// Labelled returns the cell for each name, if the table is one row under a
// header that has them all, or has a row for each that ends in its value.
// Otherwise it returns nil.
func (t *Table) Labelled(names []string) []Cell {
	n := len(t.rows)
	if len(names) == 0 || n == 0 {
		return nil
	}
	if n >= 2 {
		header, values := t.rows[n-2], t.rows[n-1]
		if len(values) == len(header)+1 { // R writes row names without a heading
			values = values[1:]
		}
		header = header[:min(len(header), len(values))] // empty cells at the end are trimmed
		if cells := match(names, header, values); cells != nil {
			return cells
		}
	}
	var labels, values []Cell
	for _, row := range t.rows {
		if last := len(row) - 1; last > 0 {
			labels, values = append(labels, row[last-1]), append(values, row[last])
		}
	}
	return match(names, labels, values)
}

func match(names []string, labels, values []Cell) []Cell {
	if len(labels) != len(values) {
		return nil
	}
	var cells []Cell
	for _, name := range names {
		i := find(labels, name)
		if i < 0 || slices.Contains(cells, values[i]) {
			return nil
		}
		cells = append(cells, values[i])
	}
	return cells
}

// Vector returns the cells of a table that is one row or one column, below any
// lines of text.
func (t *Table) Vector() ([]Cell, error) {
	rows := t.rows
	for len(rows) > 0 && t.isText(rows[0]) {
		rows = rows[1:]
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s has no row of numbers", t.path)
	}
	if len(rows) == 1 {
		return rows[0], nil
	}
	var cells []Cell
	for _, row := range rows {
		if len(row) > 1 {
			return nil, fmt.Errorf("%s:%d: the table has several rows and several columns, but must be one row or one column of summaries, with decimal points", t.path, row[0].Line)
		}
		cells = append(cells, row[0])
	}
	return cells, nil
}

// isText says whether a row is a title or a header, and not numbers with a flaw.
func (t *Table) isText(row []Cell) bool {
	first := row[0].Text
	if _, isNumber := t.parse(first); isNumber || slices.Contains([]string{"na", "nan", "inf", "-inf"}, strings.ToLower(first)) {
		return false
	}
	return first == "" || !strings.ContainsAny(first[:1], "0123456789+-.")
}
