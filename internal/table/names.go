package table

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// key returns the form by which names are matched. It ignores case, spacing, punctuation between words, how accents are
// encoded, and the apostrophe that Writer may add.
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
