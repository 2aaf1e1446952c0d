// Package table reads the tables of numbers that users supply, as people and
// spreadsheets save them, and writes those that they get. It imports only package text.
package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Table is the rows of a file that have anything in them.
type Table struct {
	// Warnings are the doubts about what has been read.
	Warnings []string
	// SeriesHeadings and TimeHeading are those of the columns that Series has read.
	SeriesHeadings []string
	TimeHeading    string

	path string
	// names are those of the columns or rows that are wanted.
	names []string
	rows  [][]Cell
	// widths has the number of cells in each row, by line. It counts the empty cells at the end, which rows drops.
	widths   map[int]int
	maxCells int
	// separator is 0 for a sheet of a workbook.
	separator rune
	// doubtfulPoint says that 1.500 may be fifteen hundred: the file has semicolons or decimal commas, and the cells in
	// use show no decimal point.
	doubtfulPoint bool
	// plainComma says that 1,500 is one and a half, since other cells in use have decimal commas.
	plainComma bool
}

const (
	maxFileSize     = 16 << 20
	maxLines        = 100_000
	mostAboveHeader = 50
)

// Read reads a workbook, or a text file whose cells are separated by semicolons, tabs, commas or blanks. names are the
// columns or rows that will be wanted. It refuses a file with more than maxCells cells.
func Read(path string, names []string, maxCells int) (*Table, error) {
	if IsWorkbook(path) {
		return ReadSheet(path, "", names, maxCells)
	}
	source, err := text.ReadFile(path, maxFileSize)
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	return parse(path, source, names, maxCells)
}

func parse(path string, whole []byte, names []string, maxCells int) (*Table, error) {
	if bytes.Count(whole, []byte("\n")) > maxLines {
		return nil, fmt.Errorf("%s has more than the limit of %s lines; is it the right file?", path, text.Grouped(maxLines))
	}
	if countCells(whole) > maxCells {
		return nil, tooManyCells(path, maxCells)
	}
	source := preamble.ReplaceAllFunc(whole, func(line []byte) []byte {
		if noComment.Match(line) {
			return line
		}
		return nil
	})
	separator := separatorOf(source)
	if separator == ' ' {
		source = blanks.ReplaceAll(source, []byte(" "))
	}
	t := &Table{path: path, names: names, widths: map[int]int{}, maxCells: maxCells, separator: separator}
	reader, lines := csv.NewReader(bytes.NewReader(source)), bytes.Split(source, []byte("\n"))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = separator, -1, true
	reader.TrimLeadingSpace = separator != '\t'
	for {
		fields, err := reader.Read()
		if errors.Is(err, io.EOF) {
			t.trimMargin()
			return t, t.adoptHeader(whole)
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		row := make([]Cell, len(fields))
		for i, field := range fields {
			line, place := reader.FieldPos(i)
			written := lines[line-1]
			row[i] = Cell{strings.TrimSpace(field), line, i + 1, place <= len(written) && written[place-1] == '"'}
		}
		t.addRow(row)
	}
}

func tooManyCells(path string, limit int) error {
	return fmt.Errorf("%s has more than the limit of %s cells; keep only the columns that are needed", path,
		text.Grouped(limit))
}

// addRow leaves out an empty row, but for the lone "" that is pandas's missing value.
func (t *Table) addRow(row []Cell) {
	width := len(row)
	for len(row) > 0 && row[len(row)-1].Text == "" && (width > 1 || !row[0].quoted || len(t.rows) == 0) {
		row = row[:len(row)-1]
	}
	if len(row) == 0 {
		return
	}
	if t.separator == ' ' { // blanks at the end of a line are not cells
		width = len(row)
	}
	t.rows, t.widths[row[0].Line] = append(t.rows, row), width
}

// trimMargin drops the empty columns to the left of a table that does not start in a sheet's corner.
func (t *Table) trimMargin() {
	margin := t.maxCells
	for _, row := range t.rows {
		margin = min(margin, slices.IndexFunc(row, func(c Cell) bool { return c.Text != "" || len(row) == 1 }))
	}
	for i, row := range t.rows {
		t.widths[row[0].Line] -= margin
		t.rows[i] = row[margin:]
	}
}

var (
	// preamble is comments, Markdown's fences and Excel's hint. Their lines stay, empty, to keep the count.
	preamble = regexp.MustCompile("(?m)^(#.*|sep=.|```.*)$")
	// noComment matches a row that only looks like a comment: it starts with the heading #, or with #N/A, #DIV/0! or
	// their translations.
	noComment = regexp.MustCompile(`^#[,;]|^#((?i:N/[ABD]|NV)|[¡¿]?[A-Z/0]{3,}[!?])([,;\t ]|$)`)
	blanks    = regexp.MustCompile(`[ \t]+`)
	// blankSeparated is a line whose commas, if any, are decimal ones.
	blankSeparated = regexp.MustCompile(
		`^ *([^ ,]+|[-−+]?\d+,\d+([eE][-+]?\d+)?)( +([^ ,]+|[-−+]?\d+,\d+([eE][-+]?\d+)?))+ *$`)
	quoted = regexp.MustCompile(`"[^"\n]*"`)
)

// countCells returns an upper bound on the number of cells, whatever the separator is.
func countCells(source []byte) (cells int) {
	for i, c := range source {
		if c == ',' || c == ';' || c == '\t' || c == '\n' ||
			c == ' ' && i > 0 && strings.IndexByte(" ,;\t\n", source[i-1]) < 0 {
			cells++
		}
	}
	return cells
}

// separatorOf goes by the last lines, since a title may hold anything. It takes the first of
// semicolon, tab and comma that most of them have, and else blanks.
func separatorOf(source []byte) rune {
	source = bytes.TrimRight(source, " \t\n")
	lines := bytes.Split(quoted.ReplaceAll(source[max(len(source)-1<<20, 0):], []byte("0")), []byte("\n"))
	lines = slices.DeleteFunc(lines, func(line []byte) bool { return !bytes.ContainsAny(line, "0123456789") })
	if len(lines) <= 3 { // a title, a header and one row
		lines = lines[max(len(lines)-1, 0):]
	}
	lines = lines[max(len(lines)-20, 0):]
	for _, separator := range ";\t," {
		if separator == ',' && most(lines, blankSeparated.Match) && !labelsEndInNumbers(source) {
			break
		}
		if most(lines, func(line []byte) bool { return bytes.ContainsRune(line, separator) }) {
			return separator
		}
	}
	return ' '
}

// labelAndValue is a line such as "Week 1,3", and commaHeader one such as "Week,Cases".
var (
	labelAndValue = regexp.MustCompile(`^ *"?[^,]*\pL[^,]* (\d+)(,[^, ]*)+ *$`)
	commaHeader   = regexp.MustCompile(`^[^,]*(, ?[^, \d][^,]*)+$`)
)

// labelsEndInNumbers says that what looks like a word and a decimal comma is a label and a value: the
// header has as many commas as the rows or, if there is none, the numbers before the commas count up.
func labelsEndInNumbers(source []byte) bool {
	lines := slices.DeleteFunc(bytes.Split(source, []byte("\n")), func(line []byte) bool {
		return len(bytes.Trim(line, " \t,")) == 0
	})
	first, rising, next := len(lines), 0, 0
	for ; first > 0; first-- {
		match := labelAndValue.FindSubmatch(lines[first-1])
		if match == nil {
			break
		}
		number, _ := strconv.Atoi(string(match[1]))
		if number+1 == next {
			rising++
		}
		next = number
	}
	if first == len(lines) {
		return false
	}
	commas := func(line []byte) int { return bytes.Count(line, []byte(",")) }
	return first > 0 && commaHeader.Match(lines[first-1]) && commas(lines[first-1]) == commas(lines[first]) ||
		rising >= 2 && rising == len(lines)-first-1
}
