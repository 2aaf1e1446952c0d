package table

import (
	"bufio"
	"io"
	"math"
	"strconv"
	"strings"
)

// Writer writes a CSV file. Flush returns the first error.
type Writer struct {
	out  *bufio.Writer
	line []byte
}

// NewWriter returns a writer that buffers.
func NewWriter(out io.Writer) *Writer { return &Writer{out: bufio.NewWriterSize(out, 1<<16)} }

// Header writes the names of the columns.
func (w *Writer) Header(names []string) { w.texts(names) }

// texts ends a row, with cells that a spreadsheet will not take for formulas.
func (w *Writer) texts(texts []string) {
	cells := make([]string, len(texts))
	for i, text := range texts {
		if cells[i] = text; strings.IndexAny(strings.TrimLeft(text, " "), "=+-@\t\r\n") == 0 {
			cells[i] = "'" + text
		}
		// A continental spreadsheet splits at semicolons, which only quotes prevent.
		if strings.ContainsAny(text, ",;\t\"\r\n") {
			cells[i] = `"` + strings.ReplaceAll(cells[i], `"`, `""`) + `"`
		}
	}
	_, _ = w.out.WriteString(strings.Join(cells, ",") + "\n") // w.out keeps the error
}

// Row keeps every bit of each value, and writes whole numbers in plain digits. Texts come last.
func (w *Writer) Row(values []float64, texts ...string) {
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
	if _, _ = w.out.Write(w.line); texts == nil { // w.out keeps the error
		_ = w.out.WriteByte('\n')
		return
	}
	w.texts(append([]string{""}, texts...))
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }
