package stopping

import (
	"errors"
	"math"
	"slices"
	"sort"
)

// Table gives a chance of going on for each combination of its inputs' levels.
type Table struct {
	// Cuts has increasing values for each input. An input's level is the number
	// of its cuts at or below it; NaN has a level of its own, after those.
	Cuts [][]float64 `json:"cuts"`
	// Alpha is by cell; the last input's level changes fastest.
	Alpha []float64 `json:"alpha"`
}

// Cells returns the number of combinations.
func (t *Table) Cells() int {
	cells := 1
	for _, cuts := range t.Cuts {
		cells *= len(cuts) + 2
	}
	return cells
}

// Cell returns the position in Alpha of the cell that the inputs fall in.
func (t *Table) Cell(inputs []float64) (cell int) {
	for j, cuts := range t.Cuts {
		level := len(cuts) + 1
		if x := inputs[j]; !math.IsNaN(x) {
			level = sort.Search(len(cuts), func(i int) bool { return cuts[i] > x })
		}
		cell = cell*(len(cuts)+2) + level
	}
	return cell
}

func (t *Table) check(inputs int) error {
	if len(t.Cuts) != inputs || inputs > MaxTableInputs || len(t.Alpha) != t.Cells() || slices.Min(t.Alpha) < 0 {
		return errors.New("a table is damaged")
	}
	return nil
}

// MaxTableInputs keeps a table's cells few enough to be estimated.
const MaxTableInputs = 4
