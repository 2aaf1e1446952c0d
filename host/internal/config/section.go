package config

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Section is a table of the pipeline. It formats errors about its keys, including
// those that are found later, against the model or the store.
type Section struct {
	node *node
	// label names the table in messages, as in `step "lazy"`. It is empty at the top level.
	label string
}

// Errorf returns an input error at the line of a key, which may be a dotted
// path. If the key is not there, it is the line of the nearest table that is.
func (s Section) Errorf(key, format string, arguments ...any) error {
	at := s.node
	if whole := at.child(key); whole != nil {
		at = whole
	} else {
		for name := range strings.SplitSeq(key, ".") {
			if at.child(name) == nil {
				break
			}
			at = at.child(name)
		}
	}
	message := fmt.Sprintf(format, arguments...)
	if s.label != "" {
		message = s.label + ": " + message
	}
	return fault.Input("%s: %s", at.place(), text.Clip(message, 700))
}

// bailout is the panic that ends reading at the first error. Parse recovers it.
type bailout struct{ error }

func (s Section) fail(key, format string, arguments ...any) {
	panic(bailout{s.Errorf(key, format, arguments...)})
}

func (s Section) keys() []string      { return s.node.value.(*tableNode).keys }
func (s Section) has(key string) bool { return s.node.child(key) != nil }

// keyLocations says where the keys that are most often misplaced belong.
var keyLocations = map[string]string{
	"simulations": "in [[step]], above its [step.…] tables",
	"seed":        "at the top, above the first [table]", "constraints": "at the top, above the first [table]",
	"draws": "in [[step]], above its [step.…] tables", "epsilon": "in [[step]], above its [step.…] tables",
	"accept": "in [[step]], above its [step.…] tables", "tuning": "in [step.stopping]",
	"stopping": "under a step: write [step.stopping]", "proposal": "under a step: write [step.proposal]",
}

// allow rejects unknown keys. Call it before reading values, or a misspelt key is reported as a missing one.
func (s Section) allow(known ...string) {
	for _, key := range s.keys() {
		if slices.Contains(known, key) {
			continue
		}
		if location, ok := keyLocations[key]; ok {
			s.fail(key, "the key %q belongs %s", key, location)
		}
		s.fail(key, "unknown key %q; %s", key, text.Suggest(key, known))
	}
}

// section returns an empty table if the key is missing.
func (s Section) section(key string) Section {
	label := key
	if strings.HasSuffix(s.label, `"`) {
		label = s.label + ": " + key
	} else if s.label != "" {
		label = s.label + "." + key
	}
	n := s.node.child(key)
	if n == nil {
		return Section{newTable(s.node.place), label}
	}
	if _, ok := n.value.(*tableNode); !ok {
		s.fail(key, "%s must be a table, not %s", key, show(n))
	}
	return Section{n, label}
}

// ignore keeps keys out of the settings that a stored run must share.
func (s Section) ignore(keys ...string) {
	for _, key := range keys {
		if n := s.node.child(key); n != nil {
			n.ignored = true
		}
	}
}

// scalar returns fallback if the key is missing.
func scalar[T comparable](s Section, key string, fallback T, expected string, convert func(any) (T, bool)) T {
	n := s.node.child(key)
	if n == nil {
		return fallback
	}
	value, ok := convert(n.value)
	if !ok {
		s.fail(key, "%s must be %s, not %s%s", key, expected, show(n), unquoteHint(n, convert))
	}
	n.ignored = n.ignored || value == fallback
	return value
}

// list returns nil if the key is missing. A lone value counts as a list of one.
func list[T any](s Section, key, expected string, convert func(any) (T, bool)) []T {
	if !s.has(key) {
		return nil
	}
	items := s.node.items(key)
	values := make([]T, len(items))
	for i, item := range items {
		var ok bool
		if values[i], ok = convert(item.value); !ok {
			s.fail(key, "%s must be a list of %s, but has %s%s", key, expected, show(item), unquoteHint(item, convert))
		}
	}
	return values
}

func unquoteHint[T any](n *node, convert func(any) (T, bool)) string {
	if written, isText := n.value.(string); isText {
		if _, fits := convert(overrideValue(written, "").value); fits {
			return "; leave out the quotes"
		}
	}
	return ""
}

func as[T any](value any) (T, bool) {
	converted, ok := value.(T)
	return converted, ok
}

func asNumber(value any) (float64, bool) {
	if whole, ok := value.(int64); ok {
		return float64(whole), true
	}
	number, ok := value.(float64)
	return number, ok && !math.IsNaN(number)
}

func asFinite(value any) (float64, bool) {
	number, ok := asNumber(value)
	return number, ok && !math.IsInf(number, 0)
}

// asWhole also accepts integers such as 1e6, which TOML reads as a float.
func asWhole(value any) (int64, bool) {
	if number, ok := value.(float64); ok {
		return int64(number), number == math.Trunc(number) && math.Abs(number) <= 1<<53
	}
	return as[int64](value)
}

// count returns 0 if the key is missing.
func (s Section) count(key string, most int64) int64 {
	n := scalar(s, key, 0, "a whole number", asWhole)
	if s.has(key) && (n < 1 || n > most) {
		s.fail(key, "%s must be from 1 to %s, not %d", key, text.Grouped(most), n)
	}
	return n
}

// number returns a value from least to most, or fallback.
func (s Section) number(key string, fallback, least, most float64) float64 {
	n := scalar(s, key, fallback, "a number", asFinite)
	if s.has(key) && n < least && math.IsInf(most, 1) {
		s.fail(key, "%s must be %g or more, not %g", key, least, n)
	} else if s.has(key) && (n < least || n > most) {
		s.fail(key, "%s must be from %g to %g, not %g", key, least, most, n)
	}
	return n
}

func (s Section) text(key, fallback string) string {
	return scalar(s, key, fallback, "a text in quotes", as[string])
}

func (s Section) flag(key string, fallback bool) bool {
	return scalar(s, key, fallback, "true or false", as[bool])
}

func (s Section) option(key, fallback string, choices ...string) string {
	value := s.text(key, fallback)
	if s.has(key) && !slices.Contains(choices, value) {
		s.fail(key, "%s cannot be %q; %s", key, value, text.Suggest(value, choices))
	}
	return value
}

// duration returns 0 if the key is missing.
func (s Section) duration(key string) time.Duration {
	const expected = `a time with its unit, such as "30s", "10m", "2h" or "7d"`
	return scalar(s, key, 0, expected, func(value any) (time.Duration, bool) {
		written, _ := value.(string)
		written = strings.ReplaceAll(written, " ", "")
		number, inDays := strings.CutSuffix(written, "d")
		if days, err := strconv.ParseFloat(number, 64); err == nil && inDays {
			written = strconv.FormatFloat(24*days, 'f', -1, 64) + "h"
		}
		d, err := time.ParseDuration(written)
		return d, err == nil && d > 0
	})
}

func (s Section) numbers(key string) []float64 { return list(s, key, "numbers", asFinite) }

func (s Section) texts(key string) []string {
	values := list(s, key, "texts in quotes", as[string])
	if values != nil && len(values) == 0 {
		s.fail(key, "%s is an empty list; fill it or leave it out", key)
	}
	return values
}

// show writes a value as a user would. Equal numbers are written alike.
func show(n *node) string {
	var parts []string
	switch v := n.value.(type) {
	case string:
		return strconv.Quote(v)
	case float64:
		if whole, ok := asWhole(v); ok {
			return strconv.FormatInt(whole, 10)
		}
	case []*node:
		for _, item := range v {
			parts = append(parts, show(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case *tableNode:
		for _, key := range slices.Sorted(slices.Values(v.keys)) {
			parts = append(parts, key+" = "+show(v.nodes[key]))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return fmt.Sprint(n.value)
}
