// Package caller reports to the Python and R packages when they run the command. They get progress, warnings and
// errors as lines of JSON, in the terms of their own language.
package caller

import (
	"context"
	"encoding/json"
	"io"
	"os"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// variable is set to "python" or "r" if the package wrote the pipeline, and to "toml" if the user did.
const variable = "LAZYABCD_CALLER"

// Writer is the standard error of a command that a package has started.
type Writer struct {
	io.Writer
	language string
}

// Attach returns the standard error to use. If a package has started the command, it also has cancel called at the end
// of the standard input, which means that the package's process has died.
func Attach(cancel context.CancelFunc) io.Writer {
	language := os.Getenv(variable)
	if language == "" {
		return text.PlainWriter{File: os.Stderr}
	}
	_ = os.Unsetenv(variable) // a model may run lazyabcd too
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // an error ends it as well
		cancel()
	}()
	return &Writer{text.PlainWriter{File: os.Stderr}, language}
}

// Send reports an event if w is a Writer, and says whether it was. done is the share of the work, for progress.
func Send(w io.Writer, event, message string, done float64) bool {
	own, isOwn := w.(*Writer)
	if isOwn {
		line, _ := json.Marshal(struct { // it has nothing that could fail
			Event string  `json:"event"`
			Text  string  `json:"text"`
			Done  float64 `json:"done"`
		}{event, translate(text.Plain(message), own.language), done})
		_, _ = w.Write(append(line, '\n')) // the package may have gone
	}
	return isOwn
}
