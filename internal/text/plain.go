package text

import (
	"os"
	"regexp"
	"strings"
	"unicode"
)

// escapeCode matches what sets a terminal's colours, cursor or title.
var escapeCode = regexp.MustCompile(`\x1b(\[[0-?]*[ -/]*[@-~]|\][^\a\x1b\n]*(\a|\x1b\\))`)

// Plain returns a text without escape codes, and without control characters but for tabs and line feeds.
func Plain(s string) string {
	isControl := func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }
	if !strings.ContainsFunc(s, isControl) {
		return s
	}
	return strings.Join(strings.FieldsFunc(escapeCode.ReplaceAllString(s, ""), isControl), "")
}

// PlainWriter keeps whatever a model or a file has put into a message from steering the terminal.
type PlainWriter struct{ File *os.File }

func (w PlainWriter) Write(data []byte) (int, error) {
	_, err := w.File.WriteString(Plain(string(data)))
	return len(data), err
}
