package lines

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/program"
)

// Answers carry no id, so one too many would pair every later one with the wrong draw. A run line therefore goes in two
// parts, and the second only once the program has taken the first. It is then waiting for this line, so its start is
// over and it has written all that it had to say of the earlier ones.

// unasked is an answer that came while the program had nothing to answer.
type unasked string

func (u unasked) Error() string {
	return fmt.Sprintf("wrote `%.80s` unasked, so answers may have been taken for those of other draws. "+
		"After @done, @fail or stop, it must write no answer until the next run line. Mend it, and delete the run's folder",
		string(u))
}

// A wrapper may take the input on a program's behalf. So after every listenEvery answers we also wait for as long as
// one takes, up to longestListen. That adds about 3% to the wall time, and no CPU.
const listenEvery, longestListen = 50, 150 * time.Millisecond

// sendWhenReady sends a run line once the program waits for it.
func (s *session) sendWhenReady(ctx context.Context, line string) error {
	if err := s.awaitTaken(ctx); err != nil {
		return err
	}
	s.send(line[:1])
	if err := s.awaitTaken(ctx); err != nil {
		return err
	}
	if s.answers >= s.listened+listenEvery {
		s.listened = s.answers
		if err := s.listen(min(s.waited/time.Duration(s.answers)*5/4+100*time.Microsecond, longestListen)); err != nil {
			return err
		}
	}
	s.send(line[1:])
	s.started, s.sentAhead = true, false
	return nil
}

// awaitTaken returns once the program has read all its input, having written no answer before that.
func (s *session) awaitTaken(ctx context.Context) error {
	for wait := 10 * time.Microsecond; program.Readable(s.theirStdin, 0); wait = min(2*wait, 20*time.Millisecond) {
		if err := errors.Join(s.listen(wait), context.Cause(ctx)); err != nil {
			return err
		}
	}
	return s.listen(0)
}

// listen takes in the program's output for a while, which must have no answer.
func (s *session) listen(wait time.Duration) error {
	s.until = time.Now().Add(wait)
	line, err := s.receive()
	s.until = time.Time{}
	if line != "" {
		return unasked(line)
	} else if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil
	}
	return err
}

// Read reads the program's stdout. While listening it gives up in time, even on a flood.
func (s *session) Read(buffer []byte) (int, error) {
	const longestFlood = time.Second
	if !s.until.IsZero() && (time.Since(s.until) > longestFlood || !s.process.HasOutput(time.Until(s.until))) {
		return 0, os.ErrDeadlineExceeded
	}
	return s.process.Read(buffer)
}
