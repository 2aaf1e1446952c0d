package table

import (
	"fmt"
	"slices"
)

// Labelled returns the cell for each name, if the table has a header with them all and one row
// of numbers, or a row for each with its name and its value. If it has neither, it returns nil.
func (t *Table) Labelled() ([]Cell, error) {
	if len(t.names) == 0 {
		return nil, nil
	}
	cells, err := t.belowNames()
	if cells == nil && !slices.ContainsFunc(t.rows, func(row []Cell) bool { return !slices.ContainsFunc(row, t.isWord) }) {
		if cells, err := t.besideNames(); cells != nil || err != nil {
			return cells, err
		}
	}
	return cells, err
}

func (t *Table) belowNames() (cells []Cell, err error) {
	header, found := t.header()
	if found < len(t.names) {
		return nil, nil
	}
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
	records = slices.DeleteFunc(records, func(record []Cell) bool { return !slices.ContainsFunc(record, t.isValue) }) // units and footnotes
	if len(records) > 1 {
		return nil, t.severalRows(records[1][0].Line)
	} else if len(records) == 0 {
		return nil, err
	}
	return records[0], nil
}

func (t *Table) besideNames() (cells []Cell, err error) {
	// A name may follow a row name and a value.
	for column := range 3 {
		labels := make([]Cell, len(t.rows))
		for i, row := range t.rows {
			labels[i] = at(row, column)
		}
		found := index(labels).of(t.names)
		if len(slices.Compact(slices.Sorted(slices.Values(found)))) < len(t.names) {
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

// valueColumn finds the values among the notes, units and errors of some named rows. It returns −1 for none.
func (t *Table) valueColumn(above, rows [][]Cell, names int) (int, error) {
	longest := slices.MaxFunc(rows, func(a, b []Cell) int { return len(a) - len(b) })
	if n := len(above); n > 0 && len(longest) <= len(above[n-1]) {
		if column := index(above[n-1]).find("value"); column >= 0 {
			return column, nil
		}
	}
	found := -1
	if len(longest) == names+1 {
		return names - 1, nil
	}
	for _, row := range rows {
		for column := names + 1; column < len(row); column++ {
			if t.isValue(row[column]) && found >= 0 && found != column {
				return -1, fmt.Errorf(`%s:%d: there are numbers in both columns %d and %d; give the right one the heading "value", and if there are decimal commas, write points`, t.path, row[0].Line, found+1, column+1)
			} else if t.isValue(row[column]) {
				found = column
			}
		}
	}
	return found, nil
}
