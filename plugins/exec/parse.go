package exec

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

// compile returns a pattern, in which ^ and $ match at each line, and the names of its groups.
func compile(key, source string) (*regexp.Regexp, []string, error) {
	if source == "" {
		return nil, nil, serial.Refuse(key, `is missing; write a pattern such as 'STEP 100 +I= *(?P<I>\S+)'`)
	}
	pattern, err := regexp.Compile("(?m)" + source)
	if err != nil {
		return nil, nil, serial.Refuse(key, "%s", strings.Replace(err.Error(), "(?m)", "", 1))
	}
	return pattern, slices.DeleteFunc(slices.Clone(pattern.SubexpNames()), func(name string) bool {
		return name == ""
	}), nil
}

// groups reads the named groups of a match.
func groups(pattern *regexp.Regexp, match []string) (values []float64, err error) {
	for i, name := range pattern.SubexpNames() {
		if name == "" {
			continue
		}
		value, err := number.Parse(match[i])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		values = append(values, value)
	}
	return values, nil
}

// readNothing is the read function of a stage that has no result.
func readNothing(*simulation, string) (pluginapi.Outcome, error) { return pluginapi.Outcome{}, nil }

func summaries(values []float64, err error) (pluginapi.Outcome, error) {
	return pluginapi.Outcome{Kind: pluginapi.Summaries, Values: values}, err
}

// byPattern reads the last match, so that a line which a program repeats gives its final value.
func byPattern(pattern *regexp.Regexp) func(*simulation, string) (pluginapi.Outcome, error) {
	return func(_ *simulation, output string) (pluginapi.Outcome, error) {
		if strings.TrimSpace(output) == "" {
			return summaries(nil,
				errors.New("its output is empty; if it writes its result to a file, name that in model.config.output"))
		}
		matches := pattern.FindAllStringSubmatch(output, -1)
		if matches == nil {
			return summaries(nil, fmt.Errorf("the pattern '%s' matches nothing in its output",
				strings.TrimPrefix(pattern.String(), "(?m)")))
		}
		return summaries(groups(pattern, matches[len(matches)-1]))
	}
}

// lastLine takes the numbers among the words of the last line that is not blank.
func (m *model) lastLine(output string) (pluginapi.Outcome, error) {
	output = strings.TrimSpace(output)
	words := strings.FieldsFunc(output[strings.LastIndexByte(output, '\n')+1:], func(r rune) bool {
		return strings.ContainsRune(" \t,;=:", r)
	})
	var values []float64
	for _, word := range words {
		if value, err := number.Parse(word); err == nil {
			values = append(values, value)
		} else if strings.HasPrefix(word, "**") {
			return summaries(nil, err)
		}
	}
	if err := m.checkCount("its last line", len(values)); err != nil {
		return summaries(nil, fmt.Errorf("%w. If the result is elsewhere, say where with model.config.result", err))
	}
	return summaries(values, nil)
}

// allNumbers reads a text that has nothing but the summaries.
func (m *model) allNumbers(what, content string) (pluginapi.Outcome, error) {
	values, err :=
		number.ParseAll(strings.FieldsFunc(content, func(r rune) bool { return strings.ContainsRune(" \t\r\n,", r) }))
	if err != nil {
		return summaries(nil, fmt.Errorf("%s must hold only numbers: %w", what, err))
	}
	return summaries(values, m.checkCount(what, len(values)))
}

// checkCount returns an error unless n is the number of summaries. what names the text that had n numbers.
func (m *model) checkCount(what string, n int) error {
	if wanted := m.summaryCount(); wanted > 0 && n != wanted {
		return fmt.Errorf("%s has %s, but there must be %d", what, text.Count(n, "number", "numbers"), wanted)
	} else if n == 0 {
		return errors.New(what + " has no number")
	}
	return nil
}
