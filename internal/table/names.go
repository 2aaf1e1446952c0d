package table

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// key makes names alike that differ only in case, spacing, how accents are encoded, and the apostrophe that Writer may add.
func key(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" _.-:\u00a0", r) {
			return -1
		}
		return r
	}, strings.ToLower(norm.NFC.String(strings.TrimPrefix(name, "'"))))
}

// places says where each name first stands among some cells.
type places struct{ exact, alike map[string]int }

func index(cells []Cell) places {
	p := places{map[string]int{}, map[string]int{}}
	for i, c := range slices.Backward(cells) {
		p.exact[c.Text], p.alike[key(c.Text)] = i, i
	}
	return p
}

// find prefers the exact name, so that "S" and "s" can both be columns. It also
// knows the X that R puts before a name that starts with a digit. It returns −1 for none.
func (p places) find(name string) int {
	if i, found := p.exact[name]; found {
		return i
	} else if i, found := p.alike[key(name)]; found {
		return i
	} else if strings.IndexAny(name, "0123456789") == 0 {
		return p.find("X" + name)
	}
	return -1
}

// of returns the places of those names that it has.
func (p places) of(names []string) (found []int) {
	for _, name := range names {
		if i := p.find(name); i >= 0 {
			found = append(found, i)
		}
	}
	return found
}

// Mentions says whether any of the names is in the table.
func (t *Table) Mentions() bool {
	return index(slices.DeleteFunc(slices.Concat(t.rows...), func(c Cell) bool { return !t.isWord(c) })).of(t.names) != nil
}

// adoptHeader looks for the names above the numbers, if no cell has one: in a comment, as
// numpy writes them, or with other separators than the numbers have.
func (t *Table) adoptHeader(source []byte) (err error) {
	first := slices.IndexFunc(t.rows, func(row []Cell) bool { return !t.isText(row) })
	if first < 0 || t.rows[first][0].Line == 1 || t.Mentions() {
		return nil
	}
	var other []Cell // a comment just above the numbers that has a word for each, but not all the names
	body := t.rows[first:]
	above := bytes.SplitN(source, []byte("\n"), body[0][0].Line)
	for line := max(len(above)-mostAboveHeader, 1); line < len(above); line++ {
		written := strings.TrimPrefix(string(above[line-1]), "#")
		for _, separators := range []string{",;\t", ",;\t :()[]'"} {
			header := split(written, line, separators)
			found := index(header).of(t.names)
			all, fits := len(found) == len(t.names), len(header) == t.width(body[0]) || len(header) == len(body) && len(body[0]) == 1
			switch {
			case all && fits && found != nil:
				t.rows, t.widths[line] = slices.Insert(body, 0, header), len(header)
				return nil
			case (all || fits) && !slices.IsSorted(found):
				err = fmt.Errorf("%s:%d: the line has names in an order of its own; make it a header, with just a name for each column", t.path, line)
			case all:
				other = nil
			case fits && first == 0 && line == len(above)-1 && len(t.names) > 1:
				other = header
			}
		}
	}
	if other != nil && index(other).of(t.names) != nil {
		t.rows, t.widths[other[0].Line] = slices.Insert(body, 0, other), len(other)
	} else if other != nil {
		t.warn(other[0], "the comment may name the numbers otherwise than the model does; they are read in the model's order")
	}
	return err
}

func split(written string, line int, separators string) (cells []Cell) {
	for field := range strings.FieldsFuncSeq(written, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		cells = append(cells, Cell{Text: strings.Trim(field, ` "`), Line: line, Column: len(cells) + 1})
	}
	return cells
}
