package config

import (
	"bytes"
	"errors"
	"regexp"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/lazyabcd/lazyabcd/internal/fault"
)

// commonMistakes are the usual reasons why a line is not TOML.
var commonMistakes = []struct {
	pattern *regexp.Regexp
	hint    string
}{
	{regexp.MustCompile(`[“”‘’„]`), `it has curly quotes, as word processors write them; type straight ones: "`},
	{regexp.MustCompile(`[−–—]`), "it has a typographic dash; type a plain minus: -"},
	{regexp.MustCompile(`\x{00a0}|\x{202f}|\x{200b}`),
		"it has a no-break or zero-width space; type it again with plain spaces"},
	{regexp.MustCompile(`=\s*-?\d+,\d`), "write numbers with a decimal point and no commas, such as 0.5 or 100_000"},
	{regexp.MustCompile(`[=\[,]\s*-?(\.\d|\d+\.(\D|$))`), "a decimal point needs a digit on each side, as in 0.5 or 2.0"},
	{regexp.MustCompile(`=\s*(True|TRUE|False|FALSE)\b`), "write true and false in lower case"},
	{regexp.MustCompile(`"[^"]*\\[^"]*"`), `a backslash in "…" is an escape; put the text in single quotes: '…'`},
	{regexp.MustCompile(`^\s*\w+\s*:`), "write key = value"},
	{regexp.MustCompile(`=\s*(\d+[a-df-z]|[A-Za-z./])[^"']*$`), `text needs quotes, as in name = "lazy"`},
}

func syntaxError(source []byte, err error, placeOf func(line int) string) error {
	message, number := err.Error(), 1
	if wrong, ok := errors.AsType[toml.ParseError](err); ok {
		// The library's own line number is one off at the end of a line.
		before := source[:min(max(wrong.Position.Start, 0), len(source))]
		message, number = wrong.Message, 1+bytes.Count(before, []byte("\n"))
	}
	lines := bytes.Split(source, []byte("\n"))
	line, _, _ := bytes.Cut(lines[min(number, len(lines))-1], []byte(" #"))
	if !strings.Contains(message, "already") {
		for _, mistake := range commonMistakes {
			if mistake.pattern.Match(line) {
				message = mistake.hint
				break
			}
		}
	}
	return fault.Input("%s: `%.80s` is not valid TOML: %s", placeOf(number), bytes.TrimSpace(line), message)
}
