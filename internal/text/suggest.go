package text

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Suggest ends a message about an unknown name: with the choice that it is
// nearly, or else with all the choices.
func Suggest(name string, choices []string) string {
	if len(choices) == 0 {
		return "there is none to choose from"
	}
	best, least := "", 1+(len(name)+2)/3
	for _, choice := range choices {
		if max(len(name), len(choice)) > 200 { // comparing takes the product of the lengths
			continue
		}
		edits := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(choice))
		if edits < min(least, len(name)) {
			best, least = choice, edits
		}
	}
	if best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	if len(choices) > 30 {
		choices = append(choices[:30:30], "…")
	}
	return "choose from " + strings.Join(choices, ", ")
}

// Count writes a number of things, such as "1 summary" or "12,000 summaries".
func Count[N int | int64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return Grouped(n) + " " + many
}

// Grouped writes a count with commas between the thousands.
func Grouped[N int | int64](n N) string {
	digits := fmt.Sprint(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Assignments writes named values in full, such as "a=1, b=0.25".
func Assignments(names []string, values []float64) string { return assign("%s=%v", names, values) }

// Rounded is Assignments to three digits.
func Rounded(names []string, values []float64) string { return assign("%s=%.3g", names, values) }

func assign(format string, names []string, values []float64) string {
	parts := make([]string, len(values))
	for i, value := range values {
		parts[i] = fmt.Sprintf(format, names[i], value)
	}
	return strings.Join(parts, ", ")
}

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

// List words the names at the first few of some positions.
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
