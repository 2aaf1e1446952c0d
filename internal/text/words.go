package text

import (
	"fmt"
	"strings"
)

// Clip leaves out the middle of each line that has more than so many bytes.
func Clip(text string, most int) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if len(line) > most {
			lines[i] = strings.ToValidUTF8(line[:most/2]+" … "+line[len(line)-most/2:], "")
		}
	}
	return strings.Join(lines, "\n")
}

// Sentence ends a text with a full stop, unless it is a question.
func Sentence(s string) string {
	if strings.HasSuffix(s, "?") {
		return s
	}
	return s + "."
}

// List writes the names at some positions, of which there must be one at least, as in "a, b, c, d, e and 2 more".
func List(names []string, positions []int) string {
	const most = 5
	var some []string
	for _, position := range positions[:min(len(positions), most)] {
		some = append(some, Clip(names[position], 60))
	}
	if len(positions) > most {
		some = append(some, fmt.Sprint(len(positions)-most, " more"))
	}
	if last := len(some) - 1; last > 0 {
		return strings.Join(some[:last], ", ") + " and " + some[last]
	}
	return some[0]
}
