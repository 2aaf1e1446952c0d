package config

import (
	"bytes"
	"errors"
	"regexp"
	"sort"
	"strings"

	"github.com/BurntSushi/toml"
	"github.com/lazyabcd/lazyabcd/internal/fault"
)

// token matches the strings, comments, brackets and line ends of a document.
var token = regexp.MustCompile(`(?s)"""(\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(\\.|[^"\\])*"|'[^']*'|#[^\n]*|[\[\]{}\n]`)

// lineOf returns the line of a valid document that first names a path of keys and positions in lists.
// The TOML library does not expose that, so this searches for the shortest prefix of the document that has the path.
func lineOf(source []byte, path []any) int {
	// A prefix ends at a newline outside any string, and needs its open brackets closed.
	type prefix struct {
		end     int
		closers string
	}
	all, closers := []prefix{{}}, ""
	for _, match := range token.FindAllIndex(source, -1) {
		switch source[match[0]] {
		case '[':
			closers = "]" + closers
		case '{':
			closers = "}" + closers
		case ']', '}':
			closers = closers[min(1, len(closers)):]
		case '\n':
			all = append(all, prefix{match[1], closers})
		}
	}
	lacking := sort.Search(len(all), func(i int) bool {
		var values map[string]any
		_, err := toml.Decode(string(source[:all[i].end])+all[i].closers, &values)
		return err == nil && has(values, path)
	})
	return 1 + bytes.Count(source[:all[max(lacking-1, 0)].end], []byte("\n"))
}

func has(value any, path []any) bool {
	if len(path) == 0 {
		return value != nil
	}
	switch v := normalise(value).(type) {
	case map[string]any:
		return has(v[path[0].(string)], path[1:])
	case []any:
		return path[0].(int) < len(v) && has(v[path[0].(int)], path[1:])
	}
	return false
}

// commonMistakes are the usual reasons why a line is not TOML.
var commonMistakes = []struct {
	pattern *regexp.Regexp
	hint    string
}{
	{regexp.MustCompile(`[“”‘’„]`), `it has curly quotes, as word processors write them; type straight ones: "`},
	{regexp.MustCompile(`[−–—]`), "it has a typographic dash; type a plain minus: -"},
	{regexp.MustCompile(`\x{00a0}|\x{202f}|\x{200b}`), "it has a no-break or zero-width space; type it again with plain spaces"},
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
