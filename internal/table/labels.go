package table

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// hasRowNames says whether rows begin with a name that has no heading, as R writes them. A last column
// without a heading, or a decimal comma, also makes rows longer than their header, and must shift nothing.
func (t *Table) hasRowNames(rows [][]Cell, width int, firstIsWanted bool) bool {
	if !most(rows, func(row []Cell) bool { return t.width(row) > width }) || !slices.ContainsFunc(rows, func(row []Cell) bool { return len(row) > width }) {
		return false
	}
	if most(rows, func(row []Cell) bool {
		return row[0].quoted && slices.ContainsFunc(row, func(c Cell) bool { return !c.quoted })
	}) {
		return true
	}
	if len(rows) == 1 && rows[0][0].Text == "1" {
		return width > 1 && t.decimalComma // and not 1,5 or 1 500
	}
	// Otherwise the first heading may be that of the labels.
	return t.areLabels(rows, 0) && (firstIsWanted || t.areLabels(rows, 1))
}

func (t *Table) areLabels(rows [][]Cell, column int) bool {
	return counts(rows, column) || most(rows, func(row []Cell) bool { return t.isWord(at(row, column)) })
}

func most(rows [][]Cell, has func(row []Cell) bool) bool {
	return 2*len(slices.DeleteFunc(slices.Clone(rows), has)) < len(rows)
}

// counts says whether a column mostly goes up or down by one, as years do.
func counts(rows [][]Cell, column int) bool {
	steps, last := map[int]int{}, math.MinInt32
	for _, row := range rows {
		if now, err := strconv.Atoi(at(row, column).Text); err == nil {
			steps[now-last]++
			last = now
		}
	}
	ones := max(steps[1], steps[-1])
	return ones >= 2 && 2*ones >= len(rows)
}

// totals label the rows that people add below a table.
var totals = []string{"total", "totals", "sum", "mean", "average", "median", "max", "min"}

// checkLabels refuses the rows that a column of labels shows to be no records, or pasted twice.
func (t *Table) checkLabels(rows [][]Cell, column int) error {
	numbered, seen := counts(rows, column), map[string][]Cell{}
	for _, row := range rows {
		label := at(row, column)
		isRecord := !slices.Contains(totals, key(label.Text))
		if numbered {
			isRecord = strings.IndexAny(label.Text, "0123456789") == 0
		}
		// A row of units has nothing to misread.
		if !isRecord && slices.ContainsFunc(row, t.isValue) {
			return t.Errorf(label, "the row %q is no record like the others; remove it, or label it as they are", label.Text)
		}
		if before := seen[label.Text]; numbered && before != nil && slices.EqualFunc(before[column:], row[column:], func(a, b Cell) bool { return a.Text == b.Text }) {
			return t.Errorf(label, "the row is on line %d too; remove one", before[0].Line)
		}
		seen[label.Text] = row
	}
	return nil
}
