package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Records returns the cells of the named columns, for each row below the header.
// The header is the first row that has the most of the names; other columns are left aside.
func (t *Table) Records(names []string) ([][]Cell, error) {
	header, most := 0, 0
	for i, row := range t.rows[:min(len(t.rows), 50)] {
		if found := len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return findColumn(row, name) < 0 })); found > most {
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
	records := make([][]Cell, len(body))
	for r, row := range body {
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
			records[r] = append(records[r], cell)
		}
	}
	return records, nil
}

func (t *Table) columns(headings []Cell, names []string) (columns []int, err error) {
	for _, name := range names {
		column := findColumn(headings, name)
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

// findColumn also knows the X that R puts before a name that starts with a digit.
func findColumn(headings []Cell, name string) int {
	if column := find(headings, name); column >= 0 || !strings.ContainsAny(name[:1], "0123456789") {
		return column
	}
	return find(headings, "X"+name)
}

// IsMissing says whether a cell is empty, or one of the usual marks for no value.
func (c Cell) IsMissing() bool {
	return slices.Contains([]string{"", "na", "n/a", "#n/a", "nan", "null", "-", "."}, strings.ToLower(c.Text))
}

// Errorf returns an error that starts with a cell's file, line and column.
func (t *Table) Errorf(c Cell, format string, arguments ...any) error {
	return fmt.Errorf("%s:%d: column %d: %s", t.path, c.Line, c.Column, fmt.Sprintf(format, arguments...))
}
