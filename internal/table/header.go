package table

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// header returns the first row that has the most of the names, and how many that is.
func (t *Table) header() (header, found int) {
	for i, row := range t.rows[:min(len(t.rows), mostAboveHeader)] {
		if n := len(index(row).of(t.names)); n > found {
			header, found = i, n
		}
	}
	return header, found
}

// headerAboveNumbers returns the last row before the first that has a number, or −1. A title may have one too.
func (t *Table) headerAboveNumbers() (header int) {
	hasNumber := func(row []Cell) bool { return slices.ContainsFunc(row, t.isValue) }
	for header = min(len(t.rows)-2, mostAboveHeader); header >= 0; header-- {
		row, below := t.rows[header], t.rows[header+1]
		pandas := len(row) == 2 && row[0].Text == "" && row[1].Text == "0"
		if (pandas || !hasNumber(row) && slices.ContainsFunc(row, t.isWord)) && hasNumber(below) &&
			!slices.ContainsFunc(t.rows[:header], func(above []Cell) bool {
				return len(above) == len(below) && len(above) > 1 && !t.isText(above)
			}) {
			break
		}
	}
	// That row may be a label and a missing value, below the true header.
	for header > 0 && t.lacksValue(t.rows[header]) {
		header--
	}
	return max(header, -1)
}

// lacksValue says whether a row has a mark for a missing value, or is a label with an empty cell after it.
func (t *Table) lacksValue(row []Cell) bool {
	return len(row) == 1 && t.width(row) > 1 || slices.ContainsFunc(row, func(c Cell) bool {
		return c.Text != "" && c.IsMissing()
	})
}

// isText says whether a row is a title or a header, and not numbers with a name or a flaw.
func (t *Table) isText(row []Cell) bool {
	if row[0].Text == "" { // pandas numbers its columns
		return len(row) > 1
	}
	// With blanks, a title such as "Survey of 2024" has many cells, and ends in a number.
	return t.isWord(row[0]) && (len(row) == 1 || slices.ContainsFunc(row[1:], t.isWord))
}

// adoptHeader looks for the names above the numbers, if no cell has one: in a comment, as
// numpy writes them, or with other separators than the numbers have.
func (t *Table) adoptHeader(source []byte) (err error) {
	first := slices.IndexFunc(t.rows, func(row []Cell) bool { return !t.isText(row) })
	if first < 0 || t.rows[first][0].Line == 1 || t.Mentions() {
		return nil
	}
	var other []Cell // a comment just above the numbers that has a word for each, but not all the names
	body := t.rows[first:]
	above := bytes.SplitN(source, []byte("\n"), body[0][0].Line)
	for line := max(len(above)-mostAboveHeader, 1); line < len(above); line++ {
		written := strings.TrimPrefix(string(above[line-1]), "#")
		for _, separators := range []string{",;\t", ",;\t :()[]'"} {
			header := split(written, line, separators)
			found := index(header).of(t.names)
			all, fits := len(found) == len(t.names), len(header) == t.width(body[0]) ||
				len(header) == len(body) && len(body[0]) == 1
			switch {
			case all && fits && found != nil:
				t.rows, t.widths[line] = slices.Insert(body, 0, header), len(header)
				return nil
			case (all || fits) && !slices.IsSorted(found):
				err = fmt.Errorf(
					"%s:%d: the line has names in an order of its own; make it a header, with just a name for each column", t.path,
					line)
			case all:
				other = nil
			case fits && first == 0 && line == len(above)-1 && len(t.names) > 1:
				other = header
			}
		}
	}
	if other != nil && index(other).of(t.names) != nil {
		t.rows, t.widths[other[0].Line] = slices.Insert(body, 0, other), len(other)
	} else if other != nil {
		t.warn(other[0], "the comment may name the numbers otherwise than the model does; they are read in the model's order")
	}
	return err
}

func split(written string, line int, separators string) (cells []Cell) {
	for field := range strings.FieldsFuncSeq(written, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		cells = append(cells, Cell{Text: strings.Trim(field, ` "`), Line: line, Column: len(cells) + 1})
	}
	return cells
}
