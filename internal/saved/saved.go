// Package saved writes a file in the many ways in which people and their programs
// save it, for tests. The product does not use it.
package saved

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Texts returns a text in each encoding, and with each line end.
func Texts(text string) map[string]string {
	forms := map[string]string{
		"as it is": text, "byte-order mark": "\ufeff" + text, "no last line end": strings.TrimRight(text, "\n"),
		"CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "CR": strings.ReplaceAll(text, "\n", "\r"),
	}
	for name, e := range map[string]encoding.Encoding{
		"UTF-16 LE":             unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 BE":             unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 without a mark": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"Windows-1252":          charmap.Windows1252,
	} {
		forms[name], _ = e.NewEncoder().String(forms["CRLF"]) // a test that cannot be encoded fails on the empty text
	}
	return forms
}

// Tables returns a table under its header in every combination of separator, decimal mark, layout and encoding.
func Tables(rows ...[]string) map[string]string {
	forms := map[string]string{}
	for _, marks := range [][2]string{{",", "."}, {", ", "."}, {";", "."}, {";", ","}, {"\t", "."}, {"\t", ","},
		{" ", "."}, {"   ", ","}} {
		for layout, text := range layouts(rows, marks[0], marks[1]) {
			for encoding, encoded := range Texts(text) {
				forms[fmt.Sprintf("%q %q, %s, %s", marks[0], marks[1], layout, encoding)] = encoded
			}
		}
	}
	return forms
}

func layouts(rows [][]string, separator, decimal string) map[string]string {
	write := func(change func(i int, row []string) []string) (text string) {
		for i, row := range rows {
			row = slices.Clone(row)
			for j, cell := range row {
				if _, err := strconv.ParseFloat(cell, 64); err == nil {
					row[j] = strings.Replace(cell, ".", decimal, 1)
				}
			}
			text += strings.Join(change(i, row), separator) + "\n"
		}
		return text
	}
	header := func(change func(string) string) string {
		return write(func(i int, row []string) []string {
			for j := 0; i == 0 && j < len(row); j++ {
				row[j] = change(row[j])
			}
			return row
		})
	}
	asInR := func(corner ...string) string {
		return write(func(i int, row []string) []string {
			for j, cell := range rows[i] {
				if _, err := strconv.ParseFloat(cell, 64); err != nil && cell != "NA" {
					row[j] = `"` + cell + `"`
				}
			}
			if i == 0 {
				return slices.Concat(corner, row)
			}
			return slices.Concat([]string{fmt.Sprintf(`"%d"`, i)}, row)
		})
	}
	plain := header(func(name string) string { return name })
	return map[string]string{
		"plain":   plain,
		"a title": "Survey of 2024, Zürich; by us\n\n" + plain,
		"empty rows": "\n" + strings.ReplaceAll(plain, "\n", "\n\n") + strings.Repeat(separator, len(rows[0])-1) +
			"\n",
		"R's write.csv":   asInR(`""`),
		"R's write.table": asInR(),
		"all in quotes": write(func(_ int, row []string) []string {
			return strings.Split(`"`+strings.Join(row, "\"\n\"")+`"`, "\n")
		}),
		"capitals":          header(strings.ToUpper),
		"spaces in headers": header(func(name string) string { return `" ` + strings.ReplaceAll(name, "_", " ") + ` "` }),
		"another order":     write(func(_ int, row []string) []string { slices.Reverse(row); return row }),
	}
}
