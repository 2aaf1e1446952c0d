// Package table reads the tables of numbers that users supply, as people and
// spreadsheets save them, and writes those that they get. It imports only package text.
package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Table is the rows of a file that have anything in them.
type Table struct {
	path string
	rows [][]Cell
	// decimalComma says that a comma within a cell cannot be a separator.
	decimalComma bool
	// doubtfulPoint says that 1.500 may be fifteen hundred: the file is continental, and shows no decimal point.
	doubtfulPoint bool
	byBlanks      bool
}

// Cell is a trimmed field and where it stands, counted from 1.
type Cell struct {
	Text         string
	Line, Column int
}

const maxFileSize = 64 << 20

// Read splits a file at semicolons, tabs, commas or blanks, whichever it has first in that order.
func Read(path string) (*Table, error) {
	source, err := text.ReadFile(path, maxFileSize)
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	source = preamble.ReplaceAll(source, nil)
	separator := separatorOf(source)
	if separator == ' ' {
		source = blanks.ReplaceAll(source, []byte(" "))
	}
	t := &Table{path: path, decimalComma: separator != ',', byBlanks: separator == ' '}
	t.doubtfulPoint = t.decimalComma && (separator == ';' || commaNumber.Match(source)) && !pointNumber.Match(source)
	reader := csv.NewReader(bytes.NewReader(source))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = separator, -1, true
	reader.TrimLeadingSpace = separator != '\t'
	for {
		fields, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return t, nil
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		line, _ := reader.FieldPos(0)
		row := make([]Cell, len(fields))
		for i, field := range fields {
			row[i] = Cell{strings.TrimSpace(field), line, i + 1}
		}
		for len(row) > 0 && row[len(row)-1].Text == "" {
			row = row[:len(row)-1]
		}
		if len(row) > 0 {
			t.rows = append(t.rows, row)
		}
	}
}

var (
	// preamble is comments and Excel's hint. Their lines stay, empty, to keep the count.
	preamble    = regexp.MustCompile(`(?m)^(#.*|sep=.)$`)
	blanks      = regexp.MustCompile(` +`)
	commaNumber = regexp.MustCompile(`\d,\d`)
	pointNumber = regexp.MustCompile(`(?m)\d\.(\d{1,2}|\d{4,})([^\d,]|$)|(\d{4}|\b0)\.\d`)
	quoted      = regexp.MustCompile(`"[^"\n]*"`)
)

// separatorOf goes by the last line, since a title may hold anything.
func separatorOf(source []byte) rune {
	source = bytes.TrimRight(quoted.ReplaceAll(source, []byte("x")), " \n")
	last := source[bytes.LastIndexByte(source, '\n')+1:]
	for _, separator := range ";\t," {
		if bytes.ContainsRune(last, separator) {
			return separator
		}
	}
	return ' '
}

// thousands matches a number that is either grouped or has three decimals.
var thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[,.]\d{3}$`)

// Number returns a cell's finite value, or an error that says where it is.
func (t *Table) Number(c Cell) (float64, error) {
	if thousands.MatchString(c.Text) && (t.doubtfulPoint || strings.Contains(c.Text, ",")) {
		return 0, t.Errorf(c, "the mark in %q may be for thousands or decimals; write thousands with none, or add a zero to the decimals", c.Text)
	}
	value, ok := t.parse(c.Text)
	if !ok {
		return 0, t.Errorf(c, "%q is not a number; write one such as 12.5 or 1e-3", c.Text)
	}
	return value, nil
}

func (t *Table) parse(written string) (float64, bool) {
	written = strings.Replace(written, "−", "-", 1)
	if t.decimalComma {
		written = strings.Replace(written, ",", ".", 1)
	}
	value, err := strconv.ParseFloat(written, 64)
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}

// key makes names alike that differ only in case and spacing.
func key(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" _.-\u00a0", r) {
			return -1
		}
		return r
	}, strings.ToLower(name))
}

// find prefers the exact name, so that "S" and "s" can both be columns.
func find(row []Cell, name string) int {
	if i := slices.IndexFunc(row, func(c Cell) bool { return c.Text == name }); i >= 0 {
		return i
	}
	return slices.IndexFunc(row, func(c Cell) bool { return key(c.Text) == key(name) })
}

// Mentions says whether any of the names is in the table.
func (t *Table) Mentions(names []string) bool {
	return slices.ContainsFunc(t.rows, func(row []Cell) bool {
		return slices.ContainsFunc(names, func(name string) bool { return find(row, name) >= 0 })
	})
}
