package table

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// ErrNoColumn is in the error for a name that the header lacks.
var ErrNoColumn = errors.New("there is no column")

// Records returns the cells of the named columns, for each row below the header that has any.
// Other columns are left aside.
func (t *Table) Records() (records [][]Cell, err error) {
	header, _ := t.header()
	f, columns, err := t.frame(header)
	if err != nil {
		return nil, err
	}
	f.rows = slices.DeleteFunc(f.rows, func(row []Cell) bool {
		return !slices.ContainsFunc(pick(row, columns), func(c Cell) bool { return !c.IsMissing() })
	})
	for _, row := range f.rows {
		records = append(records, pick(row, columns))
	}
	t.inferDecimalMarks(slices.Concat(records...))
	return records, t.checkRows(f, columns)
}

// frame is a header and the rows below it, in step: row names that have no heading are given an empty one.
type frame struct {
	headings []Cell
	rows     [][]Cell
}

func pick(row []Cell, columns []int) (cells []Cell) {
	for _, column := range columns {
		cells = append(cells, at(row, column))
	}
	return cells
}

// frame returns the frame whose header is the given row, and the column of each of the table's names.
func (t *Table) frame(header int) (f frame, columns []int, err error) {
	if len(t.rows) == 0 {
		return f, nil, fmt.Errorf("%s is empty", t.path)
	}
	f = frame{slices.Clone(t.rows[header]), slices.Clone(t.rows[header+1:])}
	if columns, err = t.columns(f.headings); err != nil {
		return f, nil, err
	}
	if len(f.rows)*len(columns) > t.maxCells {
		return f, nil, fmt.Errorf("%s has %s rows, far too many; is it the right file?", t.path, text.Grouped(len(f.rows)))
	}
	line := f.headings[0].Line
	for width := t.width(f.headings); len(f.headings) < width; {
		f.headings = append(f.headings, at(f.headings, len(f.headings)))
	}
	if t.hasRowNames(f.rows, len(f.headings), slices.Contains(columns, 0)) {
		f.headings = slices.Insert(f.headings, 0, Cell{Line: line, Column: 1})
		for i := range columns {
			columns[i]++
		}
	}
	for _, row := range f.rows {
		if len(row) > len(f.headings) {
			return f, nil, t.Errorf(row[len(row)-1], "the row has more cells than the header on line %d; "+
				"give every column a heading, row names too, and if it has decimal commas, write points", line)
		} else if len(row) < len(f.headings) && t.separator == ' ' {
			return f, nil, t.Errorf(at(row, len(row)),
				"the row is shorter than the header on line %d, and with blanks between cells there is no telling what "+
					"is missing; "+
					"write NA for it, and no blank within a heading", line)
		}
	}
	return f, columns, nil
}

// checkRows applies checkLabels to each column that may have labels, such as years: the first, the one after row names,
// and the last.
func (t *Table) checkRows(f frame, columns []int) error {
	records := make([][]Cell, len(f.rows))
	for i, row := range f.rows {
		records[i] = pick(row, columns)
	}
	for _, column := range []int{0, 1, len(f.headings) - 1} {
		if !slices.Contains(columns, column) {
			if err := t.checkLabels(f.rows, records, column); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *Table) width(row []Cell) int { return t.widths[row[0].Line] }

func longestRow(rows [][]Cell) int {
	return len(slices.MaxFunc(rows, func(a, b []Cell) int { return len(a) - len(b) }))
}

// at returns a row's cell in a column, which is an empty one beyond the row's end.
func at(row []Cell, column int) Cell {
	if column < len(row) {
		return row[column]
	}
	return Cell{Line: row[0].Line, Column: row[0].Column + column}
}

// columns returns the place of each of the table's names among some headings.
func (t *Table) columns(headings []Cell) (columns []int, err error) {
	places := index(headings)
	for _, name := range t.names {
		column := places.find(name)
		if column < 0 || slices.Contains(columns, column) {
			var others []string
			for _, heading := range headings {
				if heading.Text != "" && !slices.Contains(t.names, heading.Text) && len(others) < 10 {
					others = append(others, heading.Text)
				}
			}
			cure := "give one that heading"
			if others != nil {
				cure = text.Suggest(name, others)
			}
			return nil, fmt.Errorf("%s:%d: %w %q; %s", t.path, headings[0].Line, ErrNoColumn, name, cure)
		}
		if again := slices.IndexFunc(headings[column+1:],
			func(c Cell) bool { return c.Text == headings[column].Text }); again >= 0 {
			return nil, t.Errorf(headings[column+1+again], "%q is the heading of column %d too; remove one", name,
				headings[column].Column)
		}
		columns = append(columns, column)
	}
	return columns, nil
}

// Has says whether the header has a name, which need not be among those that were asked for.
func (t *Table) Has(name string) bool {
	header, _ := t.header()
	return len(t.rows) > 0 && index(t.rows[header]).find(name) >= 0
}

// OtherHeadings returns the headings that are neither empty nor among some names, in order.
func (t *Table) OtherHeadings(names []string) (others []string) {
	if len(t.rows) == 0 {
		return nil
	}
	header, _ := t.header()
	places, taken := index(t.rows[header]), map[int]bool{}
	for _, name := range names {
		taken[places.find(name)] = true
	}
	for column, heading := range t.rows[header] {
		if heading.Text != "" && !taken[column] {
			others = append(others, heading.Text)
		}
	}
	return others
}
