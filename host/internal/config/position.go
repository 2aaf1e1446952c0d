package config

import (
	"bytes"
	"regexp"
	"sort"

	"github.com/BurntSushi/toml"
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
		return err == nil && hasPath(values, path)
	})
	return 1 + bytes.Count(source[:all[max(lacking-1, 0)].end], []byte("\n"))
}

func hasPath(value any, path []any) bool {
	if len(path) == 0 {
		return value != nil
	}
	switch v := normalise(value).(type) {
	case map[string]any:
		return hasPath(v[path[0].(string)], path[1:])
	case []any:
		return path[0].(int) < len(v) && hasPath(v[path[0].(int)], path[1:])
	}
	return false
}
