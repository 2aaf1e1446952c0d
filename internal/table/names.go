package table

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// key makes names alike that differ only in case and spacing.
func key(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" _.-\u00a0", r) {
			return -1
		}
		return r
	}, strings.ToLower(name))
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
	var words []Cell
	for _, row := range t.rows {
		for _, c := range row {
			if t.isWord(c) {
				words = append(words, split(c.Text, c.Line, ",;")...)
			}
		}
	}
	return index(words).of(t.names) != nil
}

// adoptHeader takes a comment for the header, as numpy writes it, if the table has no other.
func (t *Table) adoptHeader(source []byte) (err error) {
	if len(t.rows) == 0 || !bytes.Contains(source, []byte("#")) || t.Mentions() {
		return nil
	}
	above := bytes.SplitN(source, []byte("\n"), t.rows[0][0].Line)
	for line := max(len(above)-mostAboveHeader, 1); line < len(above); line++ {
		comment, isComment := strings.CutPrefix(string(above[line-1]), "#")
		if !isComment {
			continue
		}
		words := split(comment, line, ",;\t :")
		for _, header := range [][]Cell{split(comment, line, ",;\t"), words} {
			fits := len(header) == t.width(t.rows[0]) || len(header) == len(t.rows) && len(t.rows[0]) == 1
			if fits && len(index(header).of(t.names)) == len(t.names) {
				t.rows, t.widths[line] = slices.Insert(t.rows, 0, header), len(header)
				return nil
			}
		}
		if !slices.IsSorted(index(words).of(t.names)) {
			err = fmt.Errorf("%s:%d: the comment has names in an order of its own; make it a header, with just a name for each column", t.path, line)
		}
	}
	return err
}

func split(written string, line int, separators string) (cells []Cell) {
	for field := range strings.FieldsFuncSeq(written, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		cells = append(cells, Cell{Text: strings.Trim(field, ` "`), Line: line, Column: len(cells) + 1})
	}
	return cells
}
