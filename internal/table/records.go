package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Records returns the cells of the named columns, for each row below the header that has any.
// The header is the first row that has the most of the names; other columns are left aside.
func (t *Table) Records(names []string) ([][]Cell, error) {
	header, most := 0, 0
	for i, row := range t.rows[:min(len(t.rows), 50)] {
		places := index(row)
		if found := len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return places.find(name) < 0 })); found > most {
			header, most = i, found
		}
	}
	if len(t.rows) == 0 {
		return nil, fmt.Errorf("%s is empty", t.path)
	}
	headings, body := t.rows[header], t.rows[header+1:]
	// R writes row names without a heading.
	shift := 0
	if longer := func(row []Cell) bool { return len(row) > len(headings) }; 2*len(slices.DeleteFunc(slices.Clone(body), longer)) < len(body) {
		shift = 1
	}
	columns, err := t.columns(headings, names)
	if err != nil {
		return nil, err
	}
	if len(body)*len(names) > t.maxCells {
		return nil, fmt.Errorf("%s has %s rows, far too many; is it the right file?", t.path, text.Grouped(len(body)))
	}
	var records [][]Cell
	for _, row := range body {
		var record []Cell
		if first := row[0]; slices.Contains(totals, key(first.Text)) && !slices.Contains(columns, 0) {
			return nil, t.Errorf(first, "the row %q is no record; remove it", first.Text)
		}
		if len(row) > len(headings)+shift {
			return nil, t.Errorf(row[len(row)-1], "the row has more cells than the header on line %d; with decimal commas, separate the cells by semicolons", headings[0].Line)
		}
		for _, column := range columns {
			cell := Cell{Line: row[0].Line, Column: column + shift + 1}
			if column+shift < len(row) {
				cell = row[column+shift]
			} else if t.byBlanks {
				return nil, t.Errorf(cell, "the row is too short, and with blanks between cells there is no telling which is missing; write NA for it")
			}
			record = append(record, cell)
		}
		if slices.ContainsFunc(record, func(c Cell) bool { return !c.IsMissing() }) {
			records = append(records, record)
		}
	}
	return records, nil
}

// totals label the rows that people add below a table.
var totals = []string{"total", "totals", "sum", "mean", "average", "median", "max", "min"}

func (t *Table) columns(headings []Cell, names []string) (columns []int, err error) {
	places := index(headings)
	for _, name := range names {
		column := places.find(name)
		if column < 0 || slices.Contains(columns, column) {
			var others []string
			for _, heading := range headings {
				if !slices.Contains(names, heading.Text) && len(others) < 10 {
					others = append(others, heading.Text)
				}
			}
			return nil, fmt.Errorf("%s:%d: there is no column %q; %s", t.path, headings[0].Line, name, text.Suggest(name, others))
		}
		if again := slices.IndexFunc(headings[column+1:], func(c Cell) bool { return c.Text == headings[column].Text }); again >= 0 {
			return nil, t.Errorf(headings[column+1+again], "%q is the heading of column %d too; remove one", name, column+1)
		}
		columns = append(columns, column)
	}
	return columns, nil
}

// IsMissing says whether a cell is empty, or one of the usual marks for no value.
func (c Cell) IsMissing() bool {
	return slices.Contains([]string{"", "na", "n/a", "#n/a", "nan", "null", "-", "."}, strings.ToLower(c.Text))
}

// Errorf returns an error that starts with a cell's file, line and column.
func (t *Table) Errorf(c Cell, format string, arguments ...any) error {
	return fmt.Errorf("%s:%d: column %d: %s", t.path, c.Line, c.Column, fmt.Sprintf(format, arguments...))
}
