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

	"github.com/lazyabcd/lazyabcd/internal/awake"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/program"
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
	// left is what remains of model.timeout.
	left time.Duration
}

func (s *simulation) Next(ctx context.Context, _ func(int) bool) (pluginapi.Outcome, error) {
	if s.begun != nil {
		s.begun.send("continue\n")
	} else if err := s.begin(ctx); err != nil {
		return pluginapi.Outcome{}, fmt.Errorf("%s %w", program.Show(s.Command), err)
	}
	outcome, err := s.answer(ctx)
	s.singly = s.singly || outcome.Kind == serial.Part
	switch {
	case s.begun.sentAhead && (err != nil || outcome.Kind == serial.Part):
		// The answers so far cannot be vouched for, or the program is about to take a run line for the answer to its part.
		_ = s.abandon(err)
		return outcome, s.again()
	case err != nil:
		err = s.abandon(err)
	case outcome.Kind == pluginapi.Failed && !s.describes: // the R package's users see no lines
		err = errors.New(outcome.Message)
	default:
		s.ended = s.ended || !slices.Contains([]pluginapi.Kind{pluginapi.Failed, pluginapi.Paused, serial.Part}, outcome.Kind)
		return outcome, nil
	}
	return serial.Lost(fmt.Errorf("%s, given `%s`: %w%s", program.Show(s.Command), strings.TrimSpace(s.input[0]), err, s.begun.tail()))
}

// answer waits for the next one, within the time that the simulation has left.
func (s *simulation) answer(ctx context.Context) (pluginapi.Outcome, error) {
	if s.timeout > 0 {
		defer func(began time.Duration) { s.left -= awake.Now() - began }(awake.Now())
	}
	ctx, cancel := awake.WithTimeout(ctx, s.timeout, s.left)
	defer cancel()
	line, err := s.begun.await(ctx)
	if err != nil {
		return pluginapi.Outcome{}, err
	}
	return s.parse(line)
}

func (m *model) again() error {
	m.singly = true
	return serial.ErrAgain
}

// begin hands the run line to a program that is ready for it. What goes wrong before then is not this simulation's doing.
func (s *simulation) begin(ctx context.Context) error {
	if s.begun = s.session.Load(); s.begun != nil && s.begun.owed > 0 {
		s.begun.owed--
		return nil
	}
	patience := time.Duration(0)
	if s.ended { // it has started before, so a licence or a disk may be away for a moment
		patience = 30 * time.Second
	}
	if err := fault.Retry(ctx, patience, func() error { return s.offer(ctx) }); err != nil {
		return err
	}
	if rest := s.input[1:]; len(rest) > 0 {
		s.begun.owed, s.begun.sentAhead = len(rest), true
		go s.begun.send(strings.Join(rest, "")) // more than the pipe holds, perhaps
	}
	return nil
}

// startTimeout is what a program may take to start, beyond model.timeout if there is one.
const startTimeout = time.Minute

func (s *simulation) offer(ctx context.Context) (err error) {
	if s.begun = s.session.Load(); s.begun == nil {
		if s.begun, err = s.open(); err != nil {
			return fault.Passing(fmt.Errorf("cannot be started: %w", err))
		}
		s.session.Store(s.begun)
	}
	allowed := s.timeout
	if !s.begun.started {
		allowed += startTimeout
	}
	timed, cancel := awake.WithTimeout(ctx, s.timeout, allowed)
	defer cancel()
	if err = s.begun.sendWhenReady(timed, s.input[0]); err == nil || errors.As(err, new(unasked)) || ctx.Err() != nil {
		return err
	}
	switch err = s.abandon(err); {
	case s.begun.sentAhead:
		return s.again()
	case s.begun.started: // it has ended or hung after its last answer
		return s.offer(ctx)
	case errors.Is(err, pluginapi.ErrKilled):
		return err
	case errors.As(err, new(awake.Late)):
		return fmt.Errorf("never got through its start: it read no input in %v, which is model.timeout and a minute%s", allowed, s.begun.tail())
	}
	return fault.Passing(fmt.Errorf("never got through its start: %w%s", err, s.begun.tail()))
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
