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
	path     string
	rows     [][]Cell
	maxCells int
	// decimalComma says that a comma within a cell cannot be a separator.
	decimalComma bool
	// doubtfulPoint says that 1.500 may be fifteen hundred: the file is continental, and shows no decimal point.
	doubtfulPoint bool
	// plainComma says that 1,500 is one and a half, since other cells have decimal commas.
	plainComma bool
	byBlanks   bool
}

// Cell is a trimmed field and where it stands, counted from 1.
type Cell struct {
	Text         string
	Line, Column int
	quoted       bool
}

const (
	maxFileSize = 16 << 20
	maxLines    = 100_000
)

// Read splits a file at semicolons, tabs, commas or blanks. It refuses one with more than so many cells.
func Read(path string, maxCells int) (*Table, error) {
	source, err := text.ReadFile(path, maxFileSize)
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	return parse(path, source, maxCells)
}

func parse(path string, source []byte, maxCells int) (*Table, error) {
	if bytes.Count(source, []byte("\n")) > maxLines {
		return nil, fmt.Errorf("%s has more than the limit of %s lines; is it the right file?", path, text.Grouped(maxLines))
	}
	if countCells(source) > maxCells {
		return nil, fmt.Errorf("%s has more than the limit of %s cells; keep only the columns that are needed", path, text.Grouped(maxCells))
	}
	source = preamble.ReplaceAll(source, nil)
	separator := separatorOf(source)
	if separator == ' ' {
		source = blanks.ReplaceAll(source, []byte(" "))
	}
	t := &Table{path: path, maxCells: maxCells, decimalComma: separator != ',', byBlanks: separator == ' '}
	t.doubtfulPoint = t.decimalComma && (separator == ';' || commaNumber.Match(source)) && !pointNumber.Match(source)
	reader, lines := csv.NewReader(bytes.NewReader(source)), bytes.Split(source, []byte("\n"))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = separator, -1, true
	reader.TrimLeadingSpace = separator != '\t'
	for {
		fields, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return t, nil
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		row := make([]Cell, len(fields))
		for i, field := range fields {
			line, place := reader.FieldPos(i)
			written := lines[line-1]
			row[i] = Cell{strings.TrimSpace(field), line, i + 1, place <= len(written) && written[place-1] == '"'}
			t.plainComma = t.plainComma || strings.Contains(field, ",") && commaDecimal.MatchString(row[i].Text)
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
	// preamble is comments, Markdown's fences and Excel's hint. Their lines stay, empty, to keep the count.
	preamble = regexp.MustCompile("(?m)^(#.*|sep=.|```.*)$")
	blanks   = regexp.MustCompile(`[ \t]+`)
	// blankSeparated is a line whose commas, if any, are decimal ones.
	blankSeparated = regexp.MustCompile(`^ *([^ ,]+|[-−+]?\d+,\d+([eE][-+]?\d+)?)( +([^ ,]+|[-−+]?\d+,\d+([eE][-+]?\d+)?))+ *$`)
	commaNumber    = regexp.MustCompile(`\d,\d`)
	pointNumber    = regexp.MustCompile(`(?m)\d\.(\d{1,2}|\d{4,})([^\d,]|$)|(\d{4}|\b0)\.\d`)
	quoted         = regexp.MustCompile(`"[^"\n]*"`)
)

// countCells counts at least as many as there are.
func countCells(source []byte) (cells int) {
	for i, c := range source {
		if c == ',' || c == ';' || c == '\t' || c == '\n' || c == ' ' && i > 0 && strings.IndexByte(" ,;\t\n", source[i-1]) < 0 {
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
	mostHave := func(has func(line []byte) bool) bool {
		return 2*len(slices.DeleteFunc(slices.Clone(lines), has)) < len(lines)
	}
	for _, separator := range ";\t," {
		if separator == ',' && mostHave(blankSeparated.Match) {
			break
		}
		if mostHave(func(line []byte) bool { return bytes.ContainsRune(line, separator) }) {
			return separator
		}
	}
	return ' '
}

var commaDecimal = regexp.MustCompile(`^[-+]?\d+,(\d{1,2}|\d{4,})$|^[-+]?0,\d+$`)

// thousands matches a number that is either grouped or has three decimals.
var thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[,.]\d{3}$`)

// Number returns a cell's finite value, or an error that says where it is.
func (t *Table) Number(c Cell) (float64, error) {
	if thousands.MatchString(c.Text) && (t.doubtfulPoint && strings.Contains(c.Text, ".") || !t.plainComma && strings.Contains(c.Text, ",")) {
		return 0, t.Errorf(c, "the mark in %q may be for thousands or decimals; write thousands with none, or add a zero to the decimals", c.Text)
	}
	value, ok := t.number(c.Text)
	if !ok && c.IsMissing() {
		return 0, t.Errorf(c, "the value is missing; write a number")
	} else if !ok {
		return 0, t.Errorf(c, "%q is not a number; write one such as 12.5 or 1e-3", c.Text)
	}
	return value, nil
}

func (t *Table) number(written string) (float64, bool) {
	written = strings.Replace(written, "−", "-", 1)
	if t.decimalComma || t.plainComma { // in a comma-separated file, such a cell was in quotes
		written = strings.Replace(written, ",", ".", 1)
	}
	value, err := strconv.ParseFloat(written, 64)
	return value, err == nil && !strings.ContainsAny(written, "_xX") && !math.IsNaN(value) && !math.IsInf(value, 0)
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

// places says where each name first stands among some cells.
type places struct{ exact, alike map[string]int }

func index(cells []Cell) places {
	p := places{map[string]int{}, map[string]int{}}
	for i, c := range slices.Backward(cells) {
		p.exact[c.Text], p.alike[key(c.Text)] = i, i
	}
	return p
}

// find prefers the exact name, so that "S" and "s" can both be columns. It also
// knows the X that R puts before a name that starts with a digit. It returns −1 for none.
func (p places) find(name string) int {
	if i, found := p.exact[name]; found {
		return i
	} else if i, found := p.alike[key(name)]; found {
		return i
	} else if strings.IndexAny(name, "0123456789") == 0 {
		return p.find("X" + name)
	}
	return -1
}

// Mentions says whether any of the names is in the table.
func (t *Table) Mentions(names []string) bool {
	words := index(slices.DeleteFunc(slices.Concat(t.rows...), func(c Cell) bool { return !t.isWord(c) }))
	return slices.ContainsFunc(names, func(name string) bool { return words.find(name) >= 0 })
}
