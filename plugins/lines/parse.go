package lines

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

// mostEmitted bounds a series whose length is not known.
const mostEmitted = 1 << 20

var finalKinds = map[string]pluginapi.Kind{
	"@done": pluginapi.Summaries, "@distance": pluginapi.Distance, "@loglik": pluginapi.LogLikelihood,
}

// parse turns an answer into an outcome, and checks it against the config and the answers before it.
func (s *simulation) parse(line string) (outcome pluginapi.Outcome, err error) {
	words := strings.Fields(line)
	verb, words, wanted := words[0], words[1:], 1
	outcome.Kind = finalKinds[verb]
	switch verb {
	case "@fail":
		return serial.Failure("%s", strings.TrimSpace(strings.TrimPrefix(line, verb))), nil
	case "@pause":
		if outcome.Pause, err = s.reachPause(words); err != nil {
			return outcome, err
		}
		outcome.Kind, words, wanted = pluginapi.Paused, words[1:], len(s.Pauses[outcome.Pause].Statistics)
	case "@part":
		outcome.Kind, wanted = serial.Part, len(words)
		s.emitted += len(words)
		if s.emitted > cmp.Or(s.summaries, mostEmitted) {
			return outcome, fmt.Errorf(
				"its parts have %d numbers so far, which is more than the data have; end the series with @done", s.emitted)
		}
	case "@done":
		if wanted = s.summaries - s.emitted; s.summaries == 0 {
			wanted = len(words)
		} else if s.emitted > 0 && len(words) != wanted {
			return outcome, fmt.Errorf("its parts have %d numbers and @done has %d, but it must give %d in all", s.emitted,
				len(words), s.summaries)
		}
	case "@distance", "@loglik":
	default:
		return outcome, fmt.Errorf("%q is no answer; %s", verb,
			text.Suggest(verb, []string{"@part", "@pause", "@done", "@distance", "@loglik", "@fail"}))
	}
	if len(words) != wanted {
		return outcome, fmt.Errorf("%s has %s, but needs %d", verb, text.Count(len(words), "number", "numbers"), wanted)
	}
	outcome.Values, err = number.ParseAll(words)
	return outcome, err
}

// reachPause returns the position of the pause that the first word names.
func (s *simulation) reachPause(words []string) (int, error) {
	var names []string
	for _, pause := range s.Pauses {
		names = append(names, pause.Name)
	}
	name := ""
	if len(words) > 0 {
		name = words[0]
	}
	switch pause := slices.Index(names, name); {
	case pause < 0:
		return 0, fmt.Errorf("model.config.pause has no pause %q; %s", name, text.Suggest(name, names))
	case pause < s.nextPause:
		return 0, fmt.Errorf(
			"the pause %q came twice or out of order; give each its own name, in the order of model.config.pause", name)
	default:
		s.nextPause = pause + 1
		return pause, nil
	}
}
