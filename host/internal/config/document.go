package config

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/BurntSushi/toml"
)

// node is a TOML value that knows where it was written.
type node struct {
	// value is a *tableNode, a []*node, or a scalar.
	value any
	// place returns a text such as "sir.toml:12". It is slow, and meant for errors.
	place func() string
	// ignored keeps the value out of the settings: it is the default, or does not bear on results.
	ignored bool
}

// tableNode keeps its keys in the order of the file.
type tableNode struct {
	keys  []string
	nodes map[string]*node
}

func newTable(place func() string) *node {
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

// items returns the elements of the list under a key, or nil if the key is missing.
// A lone value counts as a list of one.
func (n *node) items(key string) []*node {
	member := n.child(key)
	if member == nil {
		return nil
	}
	if elements, isList := member.value.([]*node); isList {
		return elements
	}
	return []*node{member}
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

// parse reads a document. placeOf turns a line number into a position for messages.
func parse(source []byte, placeOf func(line int) string) (*node, error) {
	var values map[string]any
	meta, err := toml.Decode(string(source), &values)
	if err != nil {
		return nil, syntaxError(source, err, placeOf)
	}
	// rank orders the keys as the file does. Like the library's, its paths leave out positions in lists.
	rank := map[string]int{}
	for i, key := range slices.Backward(meta.Keys()) {
		for length := range key {
			rank[key[:length+1].String()] = i
		}
	}
	var build func(value any, key toml.Key, path []any) *node
	build = func(value any, key toml.Key, path []any) *node {
		n := &node{value: value, place: func() string { return placeOf(lineOf(source, path)) }}
		switch v := normalise(value).(type) {
		case map[string]any:
			within := func(name string) toml.Key { return append(slices.Clip(key), name) }
			byRank := func(a, b string) int { return cmp.Compare(rank[within(a).String()], rank[within(b).String()]) }
			n = newTable(n.place)
			for _, name := range slices.SortedFunc(maps.Keys(v), byRank) {
				n.value.(*tableNode).put(name, build(v[name], within(name), append(slices.Clip(path), name)))
			}
		case []any:
			items := make([]*node, len(v))
			for i, item := range v {
				items[i] = build(item, key, append(slices.Clip(path), i))
			}
			n.value = items
		default:
			n.value = v
		}
		return n
	}
	return build(values, nil, nil), nil
}

// localTime is a date or a time without a zone, as TOML writes it.
type localTime string

var localLayouts = map[string]string{
	"date-local": time.DateOnly, "time-local": "15:04:05.999999999", "datetime-local": "2006-01-02T15:04:05.999999999",
}

// normalise gives all lists one type, and keeps the machine's time zone out of dates.
func normalise(value any) any {
	switch v := value.(type) {
	case []map[string]any:
		items := make([]any, len(v))
		for i, table := range v {
			items[i] = table
		}
		return items
	case time.Time:
		if layout, isLocal := localLayouts[v.Location().String()]; isLocal {
			return localTime(v.Format(layout))
		} else if _, offset := v.Zone(); offset != 0 {
			return v.In(time.FixedZone("", offset))
		}
		return v.UTC()
	}
	return value
}
