package lines

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/internal/tail"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

type simulation struct {
	*model
	// input starts with this simulation's run line.
	input     []string
	begun     *session
	nextPause int
	// emitted counts the summaries of its parts.
	emitted int
}

func (s *simulation) Next(ctx context.Context, halts func(int) bool) (pluginapi.Outcome, error) {
	if s.begun != nil {
		s.begun.send("continue\n")
	} else if err := s.begin(); err != nil {
		return pluginapi.Outcome{}, fmt.Errorf("%s %w", program.Show(s.Command), err)
	}
	line, err := s.begun.await()
	var outcome pluginapi.Outcome
	if err == nil {
		outcome, err = s.parse(line)
	}
	if err == nil && outcome.Kind == serial.Part {
		if s.emits = true; !s.begun.sentAhead {
			return outcome, nil
		}
		// Earlier simulations had no parts, and the program is about to take the next run line for its answer.
		s.session.Store(nil)
		s.begun.end(0)
		s.begun, s.input, s.emitted = nil, s.input[:1], 0
		return s.Next(ctx, halts)
	}
	if err == nil && outcome.Kind != pluginapi.Paused {
		s.ended = s.ended || outcome.Kind != pluginapi.Failed
		if err := s.begun.listenAfter(); err != nil {
			return outcome, fmt.Errorf("%s %w", program.Show(s.Command), err)
		}
	}
	if err == nil && (outcome.Kind != pluginapi.Failed || s.describes) { // the R package's users see no lines
		return outcome, nil
	}
	if err != nil {
		err = s.abandon(err)
	} else {
		err = errors.New(outcome.Message)
	}
	return serial.Lost(fmt.Errorf("%s, given `%s`: %w%s", program.Show(s.Command), strings.TrimSpace(s.input[0]), err, tail.Join(&s.begun.output, &s.begun.errors)))
}

func (s *simulation) begin() (err error) {
	if s.begun = s.session.Load(); s.begun == nil {
		if s.begun, err = s.open(); err != nil {
			return fmt.Errorf("cannot be started: %w", err)
		}
		s.session.Store(s.begun)
	}
	return s.begun.run(s.input)
}

// abandon ends a program that is out of step with us. The next simulation starts it again.
func (s *simulation) abandon(cause error) error {
	s.session.Store(nil)
	if errors.Is(cause, io.EOF) {
		state := s.begun.end(time.Second)
		if program.Killed(state) {
			return fmt.Errorf("%w (%v)", pluginapi.ErrKilled, state)
		}
		return fmt.Errorf("it ended with %v before it had answered; it must loop until its input ends", state)
	}
	s.begun.end(0)
	if errors.Is(cause, bufio.ErrBufferFull) {
		return errors.New("it wrote an answer of more than 1 MB")
	}
	return cause
}

func (s *simulation) Drop() { s.begun.send("stop\n") }

// mostEmitted bounds a series whose length is not known.
const mostEmitted = 1 << 20

var endings = map[string]pluginapi.Kind{"@done": pluginapi.Summaries, "@distance": pluginapi.Distance, "@loglik": pluginapi.LogLikelihood}

func (s *simulation) parse(line string) (outcome pluginapi.Outcome, err error) {
	words := strings.Fields(line)
	verb, words, wanted := words[0], words[1:], 1
	outcome.Kind = endings[verb]
	switch verb {
	case "@fail":
		return serial.Failure("%s", strings.TrimSpace(strings.TrimPrefix(line, verb))), nil
	case "@pause":
		if outcome.Pause, err = s.reach(words); err != nil {
			return outcome, err
		}
		outcome.Kind, words, wanted = pluginapi.Paused, words[1:], len(s.Pauses[outcome.Pause].Statistics)
	case "@part":
		if outcome.Kind, wanted, s.emitted = serial.Part, len(words), s.emitted+len(words); s.emitted > cmp.Or(s.summaries, mostEmitted) {
			return outcome, fmt.Errorf("its parts have %d numbers so far, which is more than the data have; end the series with @done", s.emitted)
		}
	case "@done":
		if wanted = s.summaries - s.emitted; s.summaries == 0 {
			wanted = len(words)
		} else if s.emitted > 0 && len(words) != wanted {
			return outcome, fmt.Errorf("its parts have %d numbers and @done has %d, but it must give %d in all", s.emitted, len(words), s.summaries)
		}
	case "@distance", "@loglik":
	default:
		return outcome, fmt.Errorf("%q is no answer; %s", verb, text.Suggest(verb, []string{"@part", "@pause", "@done", "@distance", "@loglik", "@fail"}))
	}
	if len(words) != wanted {
		return outcome, fmt.Errorf("%s has %s, but needs %d", verb, text.Count(len(words), "number", "numbers"), wanted)
	}
	outcome.Values, err = number.ParseAll(words)
	return outcome, err
}

// reach returns the position of the pause that the first word names.
func (s *simulation) reach(words []string) (int, error) {
	var names []string
	for _, pause := range s.Pauses {
		names = append(names, pause.Name)
	}
	name := append(words[:len(words):len(words)], "")[0]
	switch pause := slices.Index(names, name); {
	case pause < 0:
		return 0, fmt.Errorf("model.config.pause has no pause %q; %s", name, text.Suggest(name, names))
	case pause < s.nextPause:
		return 0, fmt.Errorf("the pause %q came twice or out of order; give each its own name, in the order of model.config.pause", name)
	default:
		s.nextPause = pause + 1
		return pause, nil
	}
}
