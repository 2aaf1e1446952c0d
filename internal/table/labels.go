package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// hasRowNames says whether rows begin with a name that has no heading, as R writes them. A last column
// without a heading, or a decimal comma, also makes rows longer than their header, and must shift nothing.
func (t *Table) hasRowNames(rows [][]Cell, width int, firstIsWanted bool) bool {
	if !most(rows, func(row []Cell) bool { return t.width(row) > width }) ||
		!slices.ContainsFunc(rows, func(row []Cell) bool { return len(row) > width }) {
		return false
	}
	if most(rows, func(row []Cell) bool {
		return row[0].quoted && slices.ContainsFunc(row, func(c Cell) bool { return !c.quoted })
	}) {
		return true
	}
	if len(rows) == 1 && (rows[0][0].Text == "0" || rows[0][0].Text == "1") {
		return t.separator != ',' && (width > 1 || !threeDigits.MatchString(rows[0][1].Text)) // and not 1,5 or 1 500
	}
	// Otherwise the first heading may be that of the labels.
	return t.areLabels(rows, 0) && (firstIsWanted || t.areLabels(rows, 1))
}

// areLabels says whether a column has mostly text, or whole numbers that rise.
func (t *Table) areLabels(rows [][]Cell, column int) bool {
	steps := stepsOf(rows, column)
	return len(steps) >= 2 && len(steps) == len(rows)-1 && slices.Min(steps) > 0 || isCounter(rows, column) ||
		most(rows, func(row []Cell) bool {
			_, isNumber := t.number(at(row, column).Text)
			return !isNumber && !at(row, column).IsMissing()
		})
}

// most says whether more than half of some items have a property.
func most[T any](items []T, has func(T) bool) bool {
	return 2*len(slices.DeleteFunc(slices.Clone(items), has)) < len(items)
}

// stepsOf returns the differences between a column's whole numbers. A season such as 2019/20, or a date, counts as its
// first number.
func stepsOf(rows [][]Cell, column int) (steps []int) {
	var last *int
	for _, row := range rows {
		written := at(row, column).Text
		if end := strings.IndexAny(written, "/-"); end > 0 {
			written = written[:end]
		}
		if now, err := strconv.Atoi(written); err == nil {
			if last != nil {
				steps = append(steps, now-*last)
			}
			last = &now
		}
	}
	return steps
}

// isCounter says whether a column mostly goes up, or down, by one, as years do.
func isCounter(rows [][]Cell, column int) bool {
	times := map[int]int{}
	for _, step := range stepsOf(rows, column) {
		times[step]++
	}
	ones := max(times[1], times[-1])
	return ones >= 2 && 2*ones >= len(rows)
}

var (
	// totals label the rows that people add below a table.
	totals = []string{"total", "totals", "sum", "mean", "average", "median", "max", "min"}
	// sums are labels that can only mean a total, whereas "mean" or "max" may be a summary of the model.
	sums = []string{"total", "totals", "grandtotal", "sum", "summe", "gesamt", "insgesamt", "totaal", "totale",
		"suma", "somme"}
	threeDigits = regexp.MustCompile(`^\d{3}\b`)
	yearLike    = regexp.MustCompile(`^\PL*\d\PL*\pL?$`)
)

// checkLabels goes by a column of labels to refuse a row that is not a record, such as a total, or that is there twice.
func (t *Table) checkLabels(rows, records [][]Cell, column int) error {
	isOdd := func(row []Cell) bool { return column == 0 && slices.Contains(totals, key(row[0].Text)) }
	numbered := isCounter(rows, column)
	if numbered {
		isOdd = func(row []Cell) bool {
			return !yearLike.MatchString(at(row, column).Text) && readDates([]Cell{at(row, column)}) == nil
		}
	} else if isDate := func(row []Cell) bool { return looksLikeDate(at(row, column).Text) }; most(rows, isDate) {
		isOdd = func(row []Cell) bool { return !strings.ContainsAny(at(row, column).Text, "0123456789") }
	} else if column > 0 || most(rows, isOdd) {
		return nil
	}
	seen := map[string]int{}
	for i, row := range rows {
		label := at(row, column)
		if isOdd(row) && !slices.ContainsFunc(records[i], t.isWord) {
			return t.Errorf(label, "the row %q is no record like the others; remove it, or label it as they are", label.Text)
		}
		if before, again := seen[label.Text]; numbered && again &&
			slices.EqualFunc(records[before], records[i], func(a, b Cell) bool { return a.Text == b.Text }) {
			return t.Errorf(label, "the row is on line %d too; remove one", rows[before][0].Line)
		}
		seen[label.Text] = i
	}
	return nil
}
