package pipeline

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/lazyabcd/lazyabcd/internal/fault"
)

// node is a TOML value that knows where it was written.
type node struct {
	// value is a *tableNode, a []*node, or a scalar as go-toml gives it.
	value any
	// place is such as "sir.toml:12".
	place string
	// ignored keeps the value out of the settings: it is the default, or does not bear on results.
	ignored bool
}

// tableNode keeps its keys in the order of the file.
type tableNode struct {
	keys  []string
	nodes map[string]*node
}

func newTable(place string) *node {
	return &node{value: &tableNode{nodes: map[string]*node{}}, place: place}
}

func (t *tableNode) put(key string, n *node) {
	if t.nodes[key] == nil {
		t.keys = append(t.keys, key)
	}
	t.nodes[key] = n
}

// child returns a table's member or a list's item, or nil.
func (n *node) child(key string) *node {
	switch v := n.value.(type) {
	case *tableNode:
		return v.nodes[key]
	case []*node:
		if i, err := strconv.Atoi(key); err == nil && i >= 0 && i < len(v) {
			return v[i]
		}
	}
	return nil
}

// plain returns the value as maps, slices and scalars.
func (n *node) plain() any {
	switch v := n.value.(type) {
	case *tableNode:
		members := map[string]any{}
		for key, member := range v.nodes {
			members[key] = member.plain()
		}
		return members
	case []*node:
		items := make([]any, len(v))
		for i, item := range v {
			items[i] = item.plain()
		}
		return items
	}
	return n.value
}

// parse reads a document. placeOf words the place of a line.
func parse(source []byte, placeOf func(line int) string) (*node, error) {
	var values map[string]any
	if err := toml.Unmarshal(source, &values); err != nil {
		return nil, syntaxError(source, err, placeOf)
	}
	offsets := keyOffsets(source)
	var newlines []int
	for i, c := range source {
		if c == '\n' {
			newlines = append(newlines, i)
		}
	}
	var build func(value any, path, place string) *node
	build = func(value any, path, place string) *node {
		if offset, known := offsets[path]; known {
			before, _ := slices.BinarySearch(newlines, offset)
			place = placeOf(before + 1)
		}
		switch v := value.(type) {
		case map[string]any:
			n := newTable(place)
			byOffset := func(a, b string) int { return cmp.Compare(offsets[join(path, a)], offsets[join(path, b)]) }
			for _, key := range slices.SortedFunc(maps.Keys(v), byOffset) {
				n.value.(*tableNode).put(key, build(v[key], join(path, key), place))
			}
			return n
		case []any:
			items := make([]*node, len(v))
			for i, item := range v {
				items[i] = build(item, join(path, strconv.Itoa(i)), place)
			}
			return &node{value: items, place: place}
		}
		return &node{value: value, place: place}
	}
	return build(values, "", placeOf(1)), nil
}

// join makes the key of a path. Keys may hold dots, but text files hold no zero byte.
func join(path, key string) string { return path + "\x00" + key }

// keyOffsets finds where each path of a valid document is first named.
func keyOffsets(source []byte) map[string]int {
	offsets, lengths := map[string]int{}, map[string]int{}
	note := func(path string, offset int) {
		if _, known := offsets[path]; !known {
			offsets[path] = offset
		}
	}
	descend := func(path string, keys unstable.Iterator, opensItem bool) string {
		for keys.Next() {
			offset := int(keys.Node().Raw.Offset)
			path = join(path, string(keys.Node().Data))
			note(path, offset)
			if opensItem && keys.IsLast() {
				lengths[path]++
			}
			if n := lengths[path]; n > 0 {
				path = join(path, strconv.Itoa(n-1))
				note(path, offset)
			}
		}
		return path
	}
	var visit func(path string, n *unstable.Node)
	visit = func(path string, n *unstable.Node) {
		if n.Kind == unstable.KeyValue {
			visit(descend(path, n.Key(), false), n.Value())
			return
		}
		for i, children := 0, n.Children(); children.Next(); i++ {
			if n.Kind == unstable.Array {
				visit(join(path, strconv.Itoa(i)), children.Node())
			} else {
				visit(path, children.Node())
			}
		}
	}
	var parser unstable.Parser
	parser.Reset(source)
	for table := ""; parser.NextExpression(); {
		if n := parser.Expression(); n.Kind == unstable.KeyValue {
			visit(table, n)
		} else {
			table = descend("", n.Key(), n.Kind == unstable.ArrayTable)
		}
	}
	return offsets
}

// slips are the usual reasons why a line is not TOML.
var slips = []struct {
	pattern *regexp.Regexp
	cure    string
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
	message, number := strings.TrimPrefix(err.Error(), "toml: "), 1
	if decodeError, ok := errors.AsType[*toml.DecodeError](err); ok {
		number, _ = decodeError.Position()
	}
	lines := bytes.Split(source, []byte("\n"))
	line, _, _ := bytes.Cut(lines[min(number, len(lines))-1], []byte(" #"))
	if !strings.Contains(message, "already") {
		for _, slip := range slips {
			if slip.pattern.Match(line) {
				message = slip.cure
				break
			}
		}
	}
	return fault.Input("%s: %s is not valid TOML: %s", placeOf(number), quoteLine(line), message)
}

func quoteLine(line []byte) string { return fmt.Sprintf("`%.80s`", bytes.TrimSpace(line)) }
