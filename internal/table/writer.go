package table

import (
	"bufio"
	"io"
	"math"
	"strconv"
	"strings"
)

// Writer writes a CSV file, by rows or cell by cell. Flush returns the first error.
type Writer struct {
	out *bufio.Writer
	// line has the row so far, with a comma after each cell.
	line []byte
}

// NewWriter returns a writer that buffers.
func NewWriter(out io.Writer) *Writer { return &Writer{out: bufio.NewWriterSize(out, 1<<16)} }

// Header writes the names of the columns.
func (w *Writer) Header(names []string) { w.Row(nil, names...) }

// Row writes a whole row, with the texts last. Unlike Numbers, it writes NaN as such.
func (w *Writer) Row(values []float64, texts ...string) {
	for _, x := range values {
		w.number(x)
	}
	for _, text := range texts {
		w.Text(text)
	}
	w.EndRow()
}

// Numbers adds a cell for each value, which is empty for NaN.
func (w *Writer) Numbers(values ...float64) {
	for _, x := range values {
		if math.IsNaN(x) {
			w.Text("")
		} else {
			w.number(x)
		}
	}
}

// number keeps every bit of a value, and writes a whole number in plain digits.
func (w *Writer) number(x float64) {
	if x == math.Trunc(x) && math.Abs(x) <= 1e15 {
		w.line = append(strconv.AppendInt(w.line, int64(x), 10), ',')
	} else {
		w.line = append(strconv.AppendFloat(w.line, x, 'g', -1, 64), ',')
	}
}

// Text adds a cell that a spreadsheet will not take for a formula.
func (w *Writer) Text(text string) {
	if strings.IndexAny(strings.TrimLeft(text, " "), "=+-@\t\r\n") == 0 {
		text = "'" + text
	}
	// A continental spreadsheet splits at semicolons, which only quotes prevent.
	if strings.ContainsAny(text, ",;\t\"\r\n") {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	w.line = append(append(w.line, text...), ',')
}

// EndRow writes the cells that have been added.
func (w *Writer) EndRow() {
	_, _ = w.out.Write(append(w.line[:max(len(w.line)-1, 0)], '\n')) // w.out keeps the error
	w.line = w.line[:0]
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }
