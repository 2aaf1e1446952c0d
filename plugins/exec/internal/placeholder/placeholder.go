// Package placeholder fills texts such as "--rate={rate}" and "{rate:10.4f}".
// Doubled braces give single ones; a shell's ${NAME} and braces around anything
// but a name stay as they are. It imports only number and text.
package placeholder

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
)

// Text is a checked text with placeholders.
type Text struct{ parts []part }

// part is some plain text, and then a placeholder unless name is empty.
type part struct{ before, name, format string }

const name = `[\pL_][\pL\pN_.]*(?:\[\d+\])?`

// pattern matches a shell's ${NAME}, a name in doubled braces (group 1), or a placeholder with its name (group 2) and
// perhaps a format (group 3).
var pattern = regexp.MustCompile(`\$\{[^{}]*\}|\{(\{` + name + `\})\}|\{(` + name +
	`)(?::(0?\d{0,3}(?:\.\d{1,2})?[defgEG]))?\}`)

// Parse checks that a text uses only known names.
func Parse(source string, known []string) (Text, error) {
	var t Text
	from := 0
	for _, at := range pattern.FindAllStringSubmatchIndex(source, -1) {
		p := part{before: source[from:at[0]]}
		// An element such as {a[1]} may be the program's own text, as in awk, unless it is a parameter.
		inner, _, _ := strings.Cut(strings.Trim(source[at[0]:at[1]], "{}"), ":")
		from = at[1]
		switch {
		case strings.HasSuffix(inner, "]") && !slices.Contains(known, inner):
			p.before += source[at[0]:at[1]]
		case at[2] >= 0:
			p.before += source[at[2]:at[3]]
		case at[4] < 0:
			p.before += source[at[0]:at[1]]
		default:
			p.name = source[at[4]:at[5]]
			if at[6] >= 0 {
				p.format = source[at[6]:at[7]]
			}
			if !slices.Contains(known, p.name) {
				where := ""
				if strings.Contains(strings.TrimSpace(source), "\n") {
					where = fmt.Sprintf(" on line %d", 1+strings.Count(source[:at[0]], "\n"))
				}
				return t, fmt.Errorf("{%s}%s is not a placeholder; %s For the braces themselves, write {{%s}}", p.name, where,
					text.Sentence(text.Suggest(p.name, known)), p.name)
			}
		}
		t.parts = append(t.parts, p)
	}
	t.parts = append(t.parts, part{before: source[from:]})
	return t, nil
}

// Names lists the placeholders.
func (t Text) Names() (names []string) {
	for _, p := range t.parts {
		if p.name != "" {
			names = append(names, p.name)
		}
	}
	return names
}

// Fill takes each value as a float64 or a string. A value is never searched for placeholders itself.
func (t Text) Fill(values map[string]any) string {
	var filled strings.Builder
	for _, p := range t.parts {
		filled.WriteString(p.before)
		switch value := values[p.name].(type) {
		case string:
			filled.WriteString(value)
		case float64:
			switch {
			case p.format == "":
				filled.WriteString(number.Format(value, -1))
			case strings.HasSuffix(p.format, "d"):
				fmt.Fprintf(&filled, "%"+p.format, int64(math.Round(value)))
			default:
				fmt.Fprintf(&filled, "%"+p.format, value)
			}
		}
	}
	return filled.String()
}
