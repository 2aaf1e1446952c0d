package table

import (
	"bufio"
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
)

// Writer writes a CSV file of numbers. Flush returns the first error.
type Writer struct {
	out  *bufio.Writer
	line []byte
}

// NewWriter returns a writer that buffers.
func NewWriter(out io.Writer) *Writer { return &Writer{out: bufio.NewWriterSize(out, 1<<16)} }

// Header writes names so that a spreadsheet takes none for a formula.
func (w *Writer) Header(names []string) {
	cells := make([]string, len(names))
	for i, name := range names {
		if cells[i] = name; strings.IndexAny(name, "=+-@\t\r") == 0 {
			cells[i] = "'" + name
		}
	}
	_ = csv.NewWriter(w.out).WriteAll([][]string{cells}) // w.out keeps the error
}

// Row keeps every bit of each value, and writes whole numbers in plain digits.
func (w *Writer) Row(values []float64) {
	w.line = w.line[:0]
	for i, x := range values {
		if i > 0 {
			w.line = append(w.line, ',')
		}
		if x == math.Trunc(x) && math.Abs(x) <= 1e15 {
			w.line = strconv.AppendInt(w.line, int64(x), 10)
		} else {
			w.line = strconv.AppendFloat(w.line, x, 'g', -1, 64)
		}
	}
	w.line = append(w.line, '\n')
	_, _ = w.out.Write(w.line) // w.out keeps the error
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }
