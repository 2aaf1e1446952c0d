// Package terminal shows progress and results to a person.
package terminal

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/term"

	"github.com/lazyabcd/lazyabcd/internal/caller"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Warn writes a warning, in colour on a terminal unless NO_COLOR is set.
func Warn(w io.Writer, format string, arguments ...any) {
	message := fmt.Sprintf(format, arguments...)
	if caller.Send(w, "warning", message, 0) {
		return
	}
	label := "Warning:"
	if width(w) > 0 && os.Getenv("NO_COLOR") == "" {
		label = "\x1b[1;33m" + label + "\x1b[0m"
	}
	fmt.Fprintln(raw(w), label, text.Plain(message))
}

// raw unwraps a text.PlainWriter, which would strip our own escape codes.
func raw(w io.Writer) io.Writer {
	if plain, isPlain := w.(text.PlainWriter); isPlain {
		return plain.File
	}
	return w
}

// width returns the number of columns, or 0 if w is not a terminal that can redraw a line.
func width(w io.Writer) int {
	if file, isFile := raw(w).(*os.File); isFile && os.Getenv("TERM") != "dumb" && term.IsTerminal(int(file.Fd())) {
		if columns, _, err := term.GetSize(int(file.Fd())); err == nil && columns > 0 {
			return columns
		}
		return 80
	}
	return 0
}
