package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Cell is a trimmed field and where it stands, counted from 1.
type Cell struct {
	Text         string
	Line, Column int
	quoted       bool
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

// isValue says whether a cell is a number, or is meant as one.
func (t *Table) isValue(c Cell) bool { return !c.IsMissing() && !t.isWord(c) }

func (t *Table) isWord(c Cell) bool {
	_, isNumber := t.number(c.Text)
	return !isNumber && !c.IsMissing() && !strings.EqualFold(c.Text, "inf") && !strings.HasPrefix(c.Text, "−") && !strings.ContainsAny(c.Text[:1], "0123456789+-.")
}

// IsMissing says whether a cell is empty, or one of the usual marks for no value.
func (c Cell) IsMissing() bool {
	return slices.Contains([]string{"", "na", "n/a", "#n/a", "#n/b", "#n/d", "#nv", "nan", "null", "-", "."}, strings.ToLower(c.Text))
}

// Errorf returns an error that starts with a cell's file, line and column.
func (t *Table) Errorf(c Cell, format string, arguments ...any) error {
	return fmt.Errorf("%s:%d: column %d: %s", t.path, c.Line, c.Column, fmt.Sprintf(format, arguments...))
}
