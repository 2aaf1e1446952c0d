// Package pest reads PEST's template and instruction files, as the PEST++ manual
// describes them. Names ignore case and are returned in lower case.
package pest

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// header splits off a first line of one of the words and a marker.
func header(source string, forbidden string, words ...string) (marker string, lines []string, err error) {
	lines = strings.Split(strings.ReplaceAll(source, "\r\n", "\n"), "\n")
	fields := strings.Fields(lines[0])
	if len(fields) != 2 || !slices.Contains(words, strings.ToLower(fields[0])) || len(fields[1]) != 1 ||
		unicode.In(rune(fields[1][0]), unicode.Letter, unicode.Digit) || strings.Contains(forbidden, fields[1]) {
		return "", nil, fmt.Errorf("line 1 must be %q, a blank and a marker character such as ~", words[0])
	}
	return fields[1], lines[1:], nil
}

// Template is a model's input file with fields for parameters.
type Template struct {
	// pieces are plain text and fields in turn, the fields without their markers.
	pieces []string
}

// ParseTemplate reads a template file.
func ParseTemplate(source string) (*Template, error) {
	marker, lines, err := header(source, "", "ptf", "jtf")
	if err != nil {
		return nil, err
	}
	for i, line := range lines {
		pieces := strings.Split(line, marker)
		for k := 1; k < len(pieces); k += 2 {
			if len(pieces)%2 == 0 || strings.TrimSpace(pieces[k]) == "" {
				return nil, fmt.Errorf("line %d: the markers %s must come in pairs, around a parameter's name", i+2, marker)
			}
		}
	}
	return &Template{strings.Split(strings.Join(lines, "\n"), marker)}, nil
}

func fieldName(field string) string { return strings.ToLower(strings.TrimSpace(field)) }

// Narrow lowers each name's entry in widths to that of its narrowest field, markers included.
func (t *Template) Narrow(widths map[string]int) {
	for k := 1; k < len(t.pieces); k += 2 {
		name, width := fieldName(t.pieces[k]), len(t.pieces[k])+2
		if known, ok := widths[name]; !ok || width < known {
			widths[name] = width
		}
	}
}

// Fill puts each name's text into its fields, to the right.
func (t *Template) Fill(texts map[string]string) string {
	var filled strings.Builder
	for k, piece := range t.pieces {
		if k%2 == 1 {
			piece = fmt.Sprintf("%*s", len(piece)+2, texts[fieldName(piece)])
		}
		filled.WriteString(piece)
	}
	return filled.String()
}

// leastDigits keeps the rounding of a parameter below a two-hundredth of it.
const leastDigits = 3

// Fit writes a number as exactly as a width allows, always with a decimal point.
func Fit(x float64, width int) (string, error) {
	best, least := "", math.Inf(1)
	for digits := range min(width, 25) {
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', max(digits, 1), 64), "e")
		power, _ := strconv.Atoi(exponent) // strconv wrote it
		for _, written := range []string{fmt.Sprintf("%#.*f", digits, x), mantissa + "e" + strconv.Itoa(power)} {
			value, _ := strconv.ParseFloat(written, 64)
			if miss := math.Abs(value - x); len(written) <= width && miss < least {
				best, least = written, miss
			}
		}
	}
	if !(least <= 5*math.Pow10(-leastDigits)*math.Abs(x)) {
		return "", fmt.Errorf("%v does not fit in a field of %d characters; widen the field", x, width)
	}
	return best, nil
}
