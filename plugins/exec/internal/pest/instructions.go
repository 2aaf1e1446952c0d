package pest

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Instructions say where in a model's output its results are.
type Instructions struct {
	// Names are the observations, in the order in which they are read.
	Names []string
	lines [][]item
}

// item is one instruction. Its kind is its first character, or 'm' for a marker.
type item struct {
	kind byte
	// text is a marker's text or an observation's name.
	text string
	// from and to are columns counted from 1; from is also the number of l and t.
	from, to int
	line     int
	written  string
}

const dummy = "dum"

var (
	movement = regexp.MustCompile(`^([lt])([1-9]\d{0,8})$`)
	free     = regexp.MustCompile(`^!([^!]+)!$`)
	columns  = regexp.MustCompile(`^(?:\[([^\]]+)\]|\(([^)]+)\))([1-9]\d{0,8}):([1-9]\d{0,8})$`)
)

// ParseInstructions reads an instruction file.
func ParseInstructions(source string) (*Instructions, error) {
	marker, lines, err := header(source, "![]():&", "pif", "jif")
	if err != nil {
		return nil, err
	}
	all := &Instructions{}
	for i, line := range lines {
		if err := all.addLine(strings.TrimSpace(line), marker, i+2); err != nil {
			return nil, fmt.Errorf("line %d: %w", i+2, err)
		}
	}
	return all, nil
}

func (all *Instructions) addLine(line, marker string, number int) error {
	line, continues := strings.CutPrefix(line, "&")
	items, err := splitItems(line, marker, number)
	switch {
	case err != nil || len(items) == 0:
		return err
	case continues && len(all.lines) > 0:
		all.lines[len(all.lines)-1] = append(all.lines[len(all.lines)-1], items...)
	case items[0].kind == 'l' || items[0].kind == 'm':
		all.lines = append(all.lines, items)
	default:
		return errors.New("a line must start with l and a number, with a marker, or with & after another line")
	}
	for _, it := range items {
		if !it.reads() || it.text == dummy {
			continue
		}
		if slices.Contains(all.Names, it.text) {
			return fmt.Errorf("%q is read twice; only dum may repeat", it.text)
		}
		all.Names = append(all.Names, it.text)
	}
	return nil
}

func (it item) reads() bool { return it.kind == '!' || it.kind == '[' || it.kind == '(' }

func splitItems(line, marker string, number int) (items []item, err error) {
	pieces := strings.Split(line, marker)
	for k, piece := range pieces {
		if k%2 == 1 {
			if len(pieces)%2 == 0 || piece == "" {
				return nil, fmt.Errorf("the markers %s must come in pairs, around some text", marker)
			}
			items = append(items, item{kind: 'm', text: piece, line: number, written: marker + piece + marker})
			continue
		}
		for _, word := range strings.Fields(piece) {
			it, err := parseItem(strings.ToLower(word))
			if err != nil {
				return nil, err
			}
			it.line, it.written = number, word
			items = append(items, it)
		}
	}
	return items, nil
}

func parseItem(word string) (item, error) {
	whole := func(digits string) int {
		n, _ := strconv.Atoi(digits) // the pattern has checked them
		return n
	}
	if word == "w" {
		return item{kind: 'w'}, nil
	}
	if parts := movement.FindStringSubmatch(word); parts != nil {
		return item{kind: word[0], from: whole(parts[2])}, nil
	}
	if parts := free.FindStringSubmatch(word); parts != nil {
		return item{kind: '!', text: parts[1]}, nil
	}
	if parts := columns.FindStringSubmatch(word); parts != nil && whole(parts[3]) <= whole(parts[4]) {
		return item{kind: word[0], text: parts[1] + parts[2], from: whole(parts[3]), to: whole(parts[4])}, nil
	}
	return item{}, fmt.Errorf("%q is not an instruction; those are l1, w, t5, !name!, [name]1:5, (name)1:5 and markers",
		word)
}
