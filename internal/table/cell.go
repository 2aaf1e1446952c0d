package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Cell is a trimmed field and where it stands, counted from 1.
type Cell struct {
	Text         string
	Line, Column int
	quoted       bool
}

// commaDecimal matches a number whose comma cannot be for thousands.
var commaDecimal = regexp.MustCompile(`^[-+]?\d+,(\d{1,2}|\d{4,})$|^[-+]?0,\d+$`)

// thousands matches a number that is either grouped or has three decimals.
var thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[,.]\d{3}$`)

// pointDecimal matches a number whose point cannot be for thousands.
var pointDecimal = regexp.MustCompile(`^[-+−]?(\d*\.(\d{1,2}|\d{4,})|(\d{4,}|0)\.\d+)([eE][-+]?\d+)?$`)

// inferDecimalMarks decides what 1.500 and 1,500 mean. It goes only by the cells that are to be read, since a date, a
// title or another column proves nothing.
func (t *Table) inferDecimalMarks(cells []Cell) {
	has := func(pattern *regexp.Regexp) bool {
		return slices.ContainsFunc(cells, func(c Cell) bool { return pattern.MatchString(c.Text) })
	}
	t.plainComma = has(commaDecimal)
	t.doubtfulPoint = (t.separator == ';' || t.separator != ',' && t.plainComma) && !has(pointDecimal)
}

// Number returns a cell's finite value, or an error that says where it is.
func (t *Table) Number(c Cell) (float64, error) {
	if thousands.MatchString(c.Text) && (t.doubtfulPoint && strings.Contains(c.Text, ".") ||
		!t.plainComma && strings.Contains(c.Text, ",")) {
		return 0, t.Errorf(c, "the mark in %q may be for thousands or decimals; "+
			"write thousands with none, or add a zero to the decimals", c.Text)
	}
	value, ok := t.number(c.Text)
	if !ok && c.IsMissing() {
		return 0, t.Errorf(c, "the value is missing; write a number")
	} else if !ok {
		return 0, t.Errorf(c, "%q is not a number; write one such as 12.5 or 1e-3", text.Clip(c.Text, 60))
	}
	return value, nil
}

func (t *Table) number(written string) (float64, bool) {
	written = strings.Replace(strings.Replace(written, "−", "-", 1), ",", ".", 1)
	value, err := strconv.ParseFloat(written, 64)
	return value, err == nil && !strings.ContainsAny(written, "_xX") && !math.IsNaN(value) && !math.IsInf(value, 0)
}

// isValue says whether a cell is a number, or is meant as one.
func (t *Table) isValue(c Cell) bool { return !c.IsMissing() && !t.isWord(c) }

// isWord says whether a cell is text: not missing, not a number, and not a mistyped number.
func (t *Table) isWord(c Cell) bool {
	_, isNumber := t.number(c.Text)
	return !isNumber && !c.IsMissing() && !strings.EqualFold(c.Text, "inf") && !strings.HasPrefix(c.Text, "−") &&
		!strings.ContainsAny(c.Text[:1], "0123456789+-.") &&
		!flawedNumber.MatchString(c.Text)
}

// flawedNumber matches a bound such as <5, and a spreadsheet's error.
var flawedNumber = regexp.MustCompile(`^[<>≤≥~]=? ?[-\d.]|^#[¡¿]?[A-Z/0]{3,}[!?]$`)

// IsMissing says whether a cell is empty, or one of the usual marks for no value.
func (c Cell) IsMissing() bool {
	return slices.Contains([]string{"", "na", "n/a", "#n/a", "#n/b", "#n/d", "#nv", "nan", "null", "-", "."},
		strings.ToLower(c.Text))
}

// Errorf returns an error that starts with a cell's file, line and column.
func (t *Table) Errorf(c Cell, format string, arguments ...any) error {
	return fmt.Errorf("%s:%d: column %d: %s", t.path, c.Line, c.Column, text.Clip(fmt.Sprintf(format, arguments...), 400))
}

// warn adds a warning about a cell.
func (t *Table) warn(c Cell, format string, arguments ...any) {
	t.Warnings = append(t.Warnings, t.Errorf(c, format, arguments...).Error())
}

// missingCode matches -99, -999.0, -99.99 and their like.
var missingCode = regexp.MustCompile(`^-9{2,}(\.0*|\.9+)?$`)

// Values returns the numbers of some cells, with NaN for those that are missing. It refuses a code such as -999 that
// seems to stand for a missing value, and warns of a lone negative value among counts.
func (t *Table) Values(cells []Cell) (values []float64, err error) {
	t.inferDecimalMarks(cells)
	values = slices.Repeat([]float64{math.NaN()}, len(cells))
	var negative []Cell
	counts := 0
	for i, c := range cells {
		if c.IsMissing() {
			continue
		} else if values[i], err = t.Number(c); err != nil {
			return nil, err
		}
		if values[i] < 0 {
			negative = append(negative, c)
		} else if values[i] == math.Trunc(values[i]) {
			counts++
		}
	}
	if i := slices.IndexFunc(cells, func(c Cell) bool { return missingCode.MatchString(c.Text) }); i >= 0 &&
		len(cells) > 1 {
		if !slices.ContainsFunc(values, func(x float64) bool { return x > values[i] && x < values[i]/10 }) {
			return nil, t.Errorf(cells[i], "%s looks like a code for a missing value; "+
				"write NA, or if it is a value, give the numbers in the pipeline", cells[i].Text)
		}
	}
	if len(negative) > 0 && counts >= 2 && counts+len(negative) == len(cells) &&
		!slices.ContainsFunc(negative, func(c Cell) bool { return c.Text != negative[0].Text }) {
		t.warn(negative[0], "%s is read as a value, though all the others are counts; "+
			"if it stands for a missing one, write NA", negative[0].Text)
	}
	return values, nil
}
