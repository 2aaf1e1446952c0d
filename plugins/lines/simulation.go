package lines

import (
	"bufio"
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
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

type simulation struct {
	*model
	// input starts with this simulation's run line.
	input []string
	// begun is the session that has its run line, or nil before that is sent.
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
	s.oneAtATime = s.oneAtATime || outcome.Kind == serial.Part
	switch {
	case s.begun.sentAhead && (err != nil || outcome.Kind == serial.Part):
		// The answers so far cannot be vouched for, or the program is about to take a run line for the answer
		// to its part.
		_ = s.abandon(err)
		return outcome, s.repeatOneAtATime()
	case err != nil:
		err = s.abandon(err)
	case outcome.Kind == pluginapi.Failed && !s.describes: // the R package's users see no lines
		err = errors.New(outcome.Message)
	default:
		s.anyFinished = s.anyFinished ||
			!slices.Contains([]pluginapi.Kind{pluginapi.Failed, pluginapi.Paused, serial.Part}, outcome.Kind)
		return outcome, nil
	}
	return serial.Lost(fmt.Errorf("%s, given `%s`: %w%s", program.Show(s.Command), strings.TrimSpace(s.input[0]), err,
		s.begun.tail()))
}

// answer waits for the program's next answer, within the time that the simulation has left.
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

// repeatOneAtATime has the batch begun anew, with no run lines sent ahead.
func (m *model) repeatOneAtATime() error {
	m.oneAtATime = true
	return serial.ErrAgain
}

// begin hands the run line to a program that is ready for it. What goes wrong before then is not this
// simulation's doing.
func (s *simulation) begin(ctx context.Context) error {
	if s.begun = s.session.Load(); s.begun != nil && s.begun.owed > 0 {
		s.begun.owed--
		return nil
	}
	patience := time.Duration(0)
	if s.anyFinished { // it has started before, so a licence or a disk may be away for a moment
		patience = 30 * time.Second
	}
	if err := fault.Retry(ctx, patience, func() error { return s.sendRunLine(ctx) }); err != nil {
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

// sendRunLine starts the program if need be, and sends the run line once the program waits for it.
func (s *simulation) sendRunLine(ctx context.Context) (err error) {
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
		return s.repeatOneAtATime()
	case s.begun.started: // it has ended or hung after its last answer
		return s.sendRunLine(ctx)
	case errors.Is(err, pluginapi.ErrKilled):
		return err
	case errors.As(err, new(awake.Late)):
		return fmt.Errorf("never got through its start: it read no input in %v, which is model.timeout and a minute%s",
			allowed, s.begun.tail())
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
