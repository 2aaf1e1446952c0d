package table

import (
	"fmt"
	"slices"
	"sort"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Query says which of a table's cells are a series.
type Query struct {
	// Columns follow one another. Without them, the table must have just one column of numbers besides its times.
	Columns []string
	// By is the column of times, which gives the order.
	By string
	// Where keeps the rows that have some values in some columns.
	Where []Condition
	// Gaps says what a time that has no row is: Missing, Skip, or if it is empty, an error.
	Gaps string
	// Also names further columns, which go with the series. Their cells follow its own, and have no labels.
	Also []string
}

// Condition is a column and the value that it must have.
type Condition struct{ Column, Value string }

// The values of Query.Gaps.
const (
	Missing = "missing"
	Skip    = "skip"
)

// Names lists the columns that a query names.
func (q Query) Names() []string {
	names := slices.Clone(q.Columns)
	for _, c := range q.Where {
		names = append(names, c.Column)
	}
	if q.By != "" {
		names = append(names, q.By)
	}
	for _, name := range q.Also {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// Series returns the cells that a query asks for, and a label for each. If it names nothing, and
// the table is not plainly one series, it returns nil.
func (t *Table) Series(q Query) (cells []Cell, labels []string, err error) {
	defer func(names []string) { t.names = names }(t.names)
	t.names = q.Names()
	f, named, err := t.seriesFrame()
	if err != nil && t.names != nil {
		return nil, nil, err
	} else if err != nil || len(f.rows) < 2 && t.names == nil {
		return nil, nil, nil //nolint:nilerr // it may be a table of another kind
	}
	for i, c := range q.Where {
		if f.rows, err = t.filter(f.rows, named[len(q.Columns)+i], c); err != nil {
			return nil, nil, err
		}
	}
	columns, by := named[:len(q.Columns)], t.timeColumn(f, named[:len(q.Columns)+len(q.Where)])
	if q.By != "" {
		by = named[slices.Index(t.names, q.By)]
	}
	if len(columns) == 0 {
		columns = t.numberColumns(f, append(named, by))
		// Words before the numbers are their names, which Vector checks.
		_, rowNumbers := numbered(f.column(0))
		numberedRows := f.headings[0].Text == "" && len(rowNumbers) > 0 && slices.IsSorted(rowNumbers) &&
			!t.isWord(f.rows[0][0])
		plain := len(columns) == 1 && (by >= 0 || t.names != nil || len(f.headings) > 1 && (columns[0] == 0 || numberedRows))
		if !plain && t.names == nil {
			return nil, nil, nil
		} else if !plain {
			return nil, nil, t.severalRows(f.headings[0].Line)
		}
	}
	if len(f.rows) == 0 {
		return nil, nil, fmt.Errorf("%s has no row below its header", t.path)
	}
	if err := t.checkRows(f, columns); err != nil {
		return nil, nil, err
	}
	order, err := t.order(f, by, q)
	// If the query asks for nothing, a list of labelled values is left to Vector, though its labels make no series.
	if err != nil && t.names == nil && q.Gaps == "" {
		if _, _, notList := t.Vector(); notList == nil {
			t.Warnings = append(t.Warnings, "the rows are read from top to bottom, but "+err.Error())
			return nil, nil, nil
		}
	}
	if by >= 0 {
		t.TimeHeading = f.headings[by].Text
	}
	for _, column := range columns {
		t.SeriesHeadings = append(t.SeriesHeadings, f.headings[column].Text)
		for _, i := range order {
			cell, label := Cell{}, "gap"
			if i != gap && by >= 0 {
				cell, label = at(f.rows[i], column), at(f.rows[i], by).Text
			} else if i != gap {
				cell, label = at(f.rows[i], column), fmt.Sprint("line ", f.rows[i][0].Line)
			}
			if len(columns) > 1 {
				label = f.headings[column].Text + " " + label
			}
			cells, labels = append(cells, cell), append(labels, label)
		}
	}
	for _, name := range q.Also {
		for _, i := range order {
			if cells = append(cells, Cell{}); i != gap {
				cells[len(cells)-1] = at(f.rows[i], named[slices.Index(t.names, name)])
			}
		}
	}
	return cells, labels, err
}

// seriesFrame returns the frame that may hold a series, and the column of each of the table's names. The frame is empty
// if there are no names and the table cannot be a series.
func (t *Table) seriesFrame() (frame, []int, error) {
	if header, _ := t.header(); t.names != nil {
		return t.frame(header)
	}
	header := t.headerAboveNumbers()
	if header < 0 { // only dates can show which column is which
		if len(t.rows) == 0 || t.readTimes(frame{rows: t.rows}.column(0)) == nil ||
			!t.isWord(t.rows[0][0]) && !looksLikeDate(t.rows[0][0].Text) {
			return frame{}, nil, nil
		}
		return frame{slices.Repeat([]Cell{{Line: t.rows[0][0].Line}}, longestRow(t.rows)), t.rows}, nil, nil
	}
	f, _, err := t.frame(header)
	// Row names without a heading must not be the first parts of 1,5 or 1 500.
	if added := len(f.headings) > t.width(t.rows[header]); err == nil && added && !f.rows[0][0].quoted &&
		(t.separator == ',' || most(f.rows, func(row []Cell) bool { return threeDigits.MatchString(at(row, 1).Text) })) {
		return frame{}, nil, nil
	}
	return f, nil, err
}

func (f frame) column(column int) (cells []Cell) {
	for _, row := range f.rows {
		cells = append(cells, at(row, column))
	}
	return cells
}

func (t *Table) filter(rows [][]Cell, column int, c Condition) (kept [][]Cell, err error) {
	var others []string
	wanted, wantsNumber := t.number(c.Value)
	for _, row := range rows {
		written := at(row, column).Text
		if number, isNumber := t.number(written); norm.NFC.String(written) == norm.NFC.String(c.Value) ||
			isNumber && wantsNumber && number == wanted {
			kept = append(kept, row)
		} else if strings.EqualFold(written, c.Value) {
			return nil, t.Errorf(at(row, column), "%q differs from %q only in its case; write them alike", written, c.Value)
		} else if len(others) < 12 && !slices.Contains(others, written) {
			others = append(others, text.Clip(written, 40))
		}
	}
	if kept == nil {
		return nil, fmt.Errorf("%s has no row left whose %s is %q; %s", t.path, c.Column, c.Value,
			text.Suggest(c.Value, others))
	}
	return kept, nil
}

// timeColumn returns the one column that is plainly of times, or −1. It prefers dates to numbers under a heading such
// as "day".
func (t *Table) timeColumn(f frame, taken []int) int {
	var dates, others []int
	for column, heading := range f.headings {
		// A last row, such as a total, may be odd. It is refused later.
		cells := f.column(column)
		if cells = cells[:max(len(cells)-1, min(len(cells), 2))]; slices.Contains(taken, column) || len(cells) == 0 {
			continue
		}
		stem, _ := numbered(cells)
		if _, isNumber := t.number(cells[0].Text); !isNumber && readDates(cells) != nil {
			dates = append(dates, column)
		} else if (timeWord.MatchString(key(heading.Text)) || timeWord.MatchString(key(stem))) && t.readTimes(cells) != nil {
			others = append(others, column)
		}
	}
	if dates == nil {
		dates = others
	}
	if len(dates) != 1 {
		return -1
	}
	return dates[0]
}

// numberColumns lists the columns that mostly have numbers, except for row names and the columns in but.
func (t *Table) numberColumns(f frame, but []int) (columns []int) {
	for column, heading := range f.headings {
		cells := slices.DeleteFunc(f.column(column), Cell.IsMissing)
		numbers := slices.DeleteFunc(slices.Clone(cells), func(c Cell) bool { return t.isWord(c) || looksLikeDate(c.Text) })
		if 2*len(numbers) > len(cells) && !slices.Contains(but, column) && (column > 0 || heading.Text != "") {
			columns = append(columns, column)
		}
	}
	return columns
}

// order returns the rows in the order of a column of times, or from top to bottom if that is −1.
func (t *Table) order(f frame, by int, q Query) (order []int, err error) {
	if by < 0 {
		for i := range f.rows {
			order = append(order, i)
		}
		return order, nil
	}
	cells := f.column(by)
	readings := t.readTimes(cells)
	if readings == nil {
		odd := sort.Search(len(cells), func(n int) bool { return t.readTimes(cells[:n+1]) == nil })
		return nil, t.Errorf(cells[odd], "%q is not a time, or not one like those above it; "+
			"write a number, or a date such as 2020-01-31", text.Clip(cells[odd].Text, 60))
	}
	order, distinct := arrange(readings[0], q.Gaps == Missing)
	if !distinct {
		return nil, t.Errorf(cells[order[1]], "the time %s is on line %d too. "+
			"Choose among the rows under [observed], as in %s", cells[order[1]].Text, cells[order[0]].Line,
			t.suggestWhere(f, order))
	}
	for _, reading := range readings[1:] {
		if other, _ := arrange(reading, q.Gaps == Missing); !slices.Equal(other, order) {
			return nil, t.Errorf(cells[0], "in dates such as %s, either the day or the month may come first, and that changes "+
				"the series; write them like 2020-01-31", cells[0].Text)
		}
	}
	if first := slices.Index(order, gap); first >= 0 && q.Gaps == "" {
		return nil, t.Errorf(cells[order[first-1]],
			`the series has a gap after %s. `+
				`Under [observed], write gaps = "missing" if the model gives a value there, or gaps = "skip" if it does not`,
			cells[order[first-1]].Text)
	} else if q.Gaps == Skip {
		order = slices.DeleteFunc(order, func(i int) bool { return i == gap })
	}
	return order, nil
}

// suggestWhere returns a line for the pipeline that would keep the first of two rows, and not the second.
func (t *Table) suggestWhere(f frame, two []int) string {
	for column, heading := range f.headings {
		if c := at(f.rows[two[0]], column); t.isWord(c) && c.Text != at(f.rows[two[1]], column).Text && heading.Text != "" {
			return fmt.Sprintf("where = { %.40q = %.40q }", heading.Text, c.Text)
		}
	}
	return `where = { region = "north" }`
}

// suggestKeys lists a table's columns, and the line that would choose one.
func (t *Table) suggestKeys(header int) string {
	var headings []string
	for _, c := range t.rows[header] {
		if c.Text != "" && len(headings) < 20 {
			headings = append(headings, text.Clip(c.Text, 40))
		}
	}
	example := headings[len(headings)-1]
	if f, _, err := (&Table{rows: t.rows, widths: t.widths, separator: t.separator}).frame(header); err == nil {
		if numbers := t.numberColumns(f, []int{t.timeColumn(f, nil)}); numbers != nil {
			example = text.Clip(f.headings[numbers[0]].Text, 40)
		}
	}
	return fmt.Sprintf("Its columns are %s. To fit one, add a line such as column = %q under [observed]",
		strings.Join(headings, ", "), example)
}
