package table

import (
	"fmt"
	"slices"
	"strconv"
)

// Labelled returns the cell for each name, if the table has a header with them all and one row
// of numbers, or a row for each with its name and its value. If it has neither, it returns nil.
func (t *Table) Labelled() ([]Cell, error) {
	if len(t.names) == 0 {
		return nil, nil
	}
	header, found := t.header()
	if found < len(t.names) {
		return t.besideNames()
	}
	// A lone name may have a number beside it and another below.
	notNumber := func(c Cell) bool { _, ok := t.number(c.Text); return !ok }
	if header == len(t.rows)-1 || slices.ContainsFunc(t.rows[header+1], notNumber) {
		if cells, err := t.besideNames(); cells != nil || err != nil {
			return cells, err
		}
	}
	return t.belowNames(header)
}

// belowNames returns the values of a table whose names are in a header.
func (t *Table) belowNames(header int) (cells []Cell, err error) {
	// numpy writes a list as a column, below all its names.
	headings, body := t.rows[header], t.rows[header+1:]
	if column := slices.Concat(body...); len(body) == len(headings) && len(column) == len(body) {
		columns, err := t.columns(headings)
		for _, i := range columns {
			cells = append(cells, column[i])
		}
		return cells, err
	}
	records, err := t.Records()
	// A row without a number has units or a footnote.
	records = slices.DeleteFunc(records, func(record []Cell) bool { return !slices.ContainsFunc(record, t.isValue) })
	if len(records) > 1 {
		return nil, t.severalRows(records[1][0].Line)
	} else if len(records) == 0 {
		return nil, err
	}
	return records[0], nil
}

// besideNames returns the values of a table whose names are in a column, or nil if no column has them all.
func (t *Table) besideNames() (cells []Cell, err error) {
	const mostBeforeNames = 20
	for column := range mostBeforeNames {
		labels := make([]Cell, len(t.rows))
		for i, row := range t.rows {
			labels[i] = at(row, column)
		}
		found := index(labels).of(t.names)
		if len(slices.Compact(slices.Sorted(slices.Values(found)))) < len(t.names) || column >= 3 && len(t.names) == 1 {
			continue
		}
		rows, firsts := make([][]Cell, len(found)), map[string]int{}
		for k, i := range found {
			rows[k], firsts[labels[i].Text] = t.rows[i], labels[i].Line
		}
		for _, label := range labels {
			if first, wanted := firsts[label.Text]; wanted && first != label.Line {
				return nil, t.Errorf(label, "%q is on line %d too; keep one", label.Text, first)
			}
		}
		values, err := t.valueColumn(t.rows[:slices.Min(found)], rows, column)
		for i := 0; values >= 0 && i < len(rows); i++ {
			cells = append(cells, at(rows[i], values))
		}
		if cells != nil || err != nil {
			return cells, err
		}
	}
	return nil, nil
}

// valueColumn finds the values among the row names, notes, units and errors of some named rows. It returns −1 for none.
func (t *Table) valueColumn(above, rows [][]Cell, names int) (int, error) {
	width := longestRow(rows)
	if n := len(above); n > 0 {
		header := above[n-1]
		// R gives its row names no heading.
		if width == len(header)+1 && (rows[0][0].quoted || names == 0 && key(header[0].Text) == "value") {
			header = slices.Concat([]Cell{{}}, header)
		}
		if column := index(header).find("value"); column >= 0 && column != names && width <= len(header) {
			return column, nil
		}
	}
	var found []int
	for column := range width {
		if column != names && slices.ContainsFunc(rows, func(row []Cell) bool { return t.isValue(at(row, column)) }) {
			found = append(found, column)
		}
	}
	if len(found) > 1 && found[0] < names && t.isIndex(rows, found[0]) {
		found = found[1:]
	}
	if len(found) > 1 {
		return -1, fmt.Errorf(`%s:%d: there are numbers in both columns %d and %d; `+
			`give the right one the heading "value", and if there are decimal commas, write points`,
			t.path, rows[0][0].Line, at(rows[0], found[0]).Column, at(rows[0], found[1]).Column)
	}
	if len(found) == 0 {
		return -1, nil
	}
	return found[0], nil
}

// isIndex says whether a column only numbers some rows, or gives them all one year.
func (t *Table) isIndex(rows [][]Cell, column int) bool {
	first, _ := strconv.Atoi(at(rows[0], column).Text)
	return !slices.ContainsFunc(rows, func(row []Cell) bool {
		c := at(row, column)
		number, err := strconv.Atoi(c.Text)
		return err != nil || !c.quoted && max(number-first, first-number) >= len(t.rows)
	})
}
