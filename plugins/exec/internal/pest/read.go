package pest

import (
	"errors"
	"fmt"
	"strings"

	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
)

// cursor only moves forward. column counts the characters of its line that are behind it.
type cursor struct {
	lines        []string
	line, column int
	// The instruction w passes blanks, and a number ends at one of the separators.
	blanks, separators string
}

// Read returns the values of Names in a model's output. delimiters count as blanks, as PEST++'s
// additional_ins_delimiters do.
func (all *Instructions) Read(output, delimiters string) (values []float64, err error) {
	c := &cursor{lines: strings.Split(strings.TrimSuffix(strings.ReplaceAll(output, "\r\n", "\n"), "\n"), "\n"), line: -1}
	// PEST++'s manual says that w passes a comma too, but its code does not.
	c.blanks, c.separators = " \t"+delimiters, ", \t"+delimiters
	for _, items := range all.lines {
		// While only markers have come, a miss sends the first one on to later lines.
		leading := 0
		for leading < len(items) && items[leading].kind == 'm' {
			leading++
		}
		if leading > 0 && !c.search(items[:leading]) {
			return nil, fmt.Errorf("instruction %s on line %d: the output has no such line", items[0].written, items[0].line)
		}
		for k := leading; k < len(items); k++ {
			word, err := c.follow(items[k], items[k+1:])
			if err == nil && items[k].reads() && items[k].text != dummy {
				var value float64
				value, err = number.Parse(word)
				values = append(values, value)
			}
			if err != nil {
				return nil, fmt.Errorf("instruction %s on line %d, at line %d of the output: %w", items[k].written, items[k].line,
					c.line+1, err)
			}
		}
	}
	return values, nil
}

func (c *cursor) search(markers []item) bool {
	for c.line++; c.line < len(c.lines); c.line++ {
		found := 0
		for c.column = 0; found < len(markers) && c.pass(markers[found].text); {
			found++
		}
		if found == len(markers) {
			return true
		}
	}
	return false
}

func (c *cursor) rest() string { return c.lines[c.line][c.column:] }

func (c *cursor) pass(text string) bool {
	at := strings.Index(c.rest(), text)
	if at >= 0 {
		c.column += at + len(text)
	}
	return at >= 0
}

var errShort = errors.New("the line ends too soon")

// follow carries out an instruction, and returns what it read.
func (c *cursor) follow(it item, later []item) (word string, err error) {
	if it.kind == 'l' {
		if c.line, c.column = c.line+it.from, 0; c.line >= len(c.lines) {
			return "", errors.New("the output ends too soon")
		}
		return "", nil
	}
	line := c.lines[c.line]
	switch it.kind {
	case 'm':
		if !c.pass(it.text) {
			return "", errors.New("the rest of the line has no such text")
		}
	case 'w':
		at := strings.IndexAny(c.rest(), c.blanks)
		if at < 0 {
			return "", errShort
		}
		c.column = len(line) - len(strings.TrimLeft(c.rest()[at:], c.blanks))
	case 't':
		if it.from > len(line) {
			return "", errShort
		}
		c.column = it.from
	case '!':
		return c.nextWord(later)
	case '[':
		if it.from > len(line) {
			return "", errShort
		}
		c.column = min(it.to, len(line))
		return line[it.from-1 : c.column], nil
	case '(':
		return c.overlapping(it.from-1, it.to)
	}
	return "", nil
}

// nextWord also ends at the text of a marker that follows.
func (c *cursor) nextWord(later []item) (string, error) {
	word := strings.TrimLeft(c.rest(), c.separators)
	start := len(c.lines[c.line]) - len(word)
	if word == "" {
		return "", errShort
	}
	if len(later) > 0 && later[0].kind == 'm' {
		if at := strings.Index(word[1:], later[0].text); at >= 0 {
			word = word[:at+1]
		}
	}
	if end := strings.IndexAny(word, c.separators); end >= 0 {
		word = word[:end]
	}
	c.column = start + len(word)
	return word, nil
}

// overlapping returns the whole word that has a character from start to before end.
func (c *cursor) overlapping(start, end int) (string, error) {
	line := c.lines[c.line]
	for start < min(end, len(line)) && strings.IndexByte(c.separators, line[start]) >= 0 {
		start++
	}
	if start >= min(end, len(line)) {
		return "", errors.New("those columns are blank")
	}
	c.column = strings.LastIndexAny(line[:start], c.separators) + 1
	return c.nextWord(nil)
}
