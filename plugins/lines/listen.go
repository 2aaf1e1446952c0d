package lines

import (
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/program"
)

// Answers carry no id, so one too many pairs every later one with the wrong draw. The program is
// then a simulation behind, and shows it by answering unasked if we wait that long.
type listener struct {
	// The first answer is not timed, since it waits for the program to start.
	answers int
	waited  time.Duration
	// due is the number of answers at which to listen again, and until is set while listening.
	due   int
	until time.Time
	// late counts the lines in a row that lay unread for most of the usual time of an answer.
	late atomic.Int32
}

const (
	// listenEvery is in answers, so listening adds about 3% to the wall time, and no CPU.
	listenEvery = 50
	// brief is too short to matter to model.timeout, and too short to watch with a timer.
	brief = 2 * time.Millisecond
)

func (l *listener) usual() time.Duration { return l.waited / time.Duration(max(l.answers-1, 1)) }

// await is receive for an answer that has been asked for.
func (s *session) await() (string, error) {
	asked := time.Now()
	if usual := s.usual(); usual > brief && !s.sentAhead && s.answers >= s.due {
		defer time.AfterFunc(usual*3/4, func() {
			if s.late.Add(1); !program.Readable(s.theirStdin, 0) {
				s.late.Store(0)
			}
		}).Stop()
	}
	line, err := s.receive()
	if s.answers++; s.answers > 1 {
		s.waited += time.Since(asked)
	}
	return line, err
}

// listenAfter checks a batch before its answers are passed on. A slow simulation that is alone
// would have the wait counted towards its timeout.
func (s *session) listenAfter() error {
	if s.owed > 0 || s.answers < 2 || !s.sentAhead && s.usual() > brief {
		return nil
	}
	return s.listen()
}

// listenBefore is for those, and needs a reason. A sound program gives one only if it is busy
// after each answer, and then the wait costs next to nothing.
func (s *session) listenBefore() error {
	if s.late.Load() < 3 {
		return nil
	}
	s.late.Store(0)
	return s.listen()
}

func (s *session) listen() error {
	if s.answers < s.due {
		return nil
	}
	s.due, s.until = s.answers+listenEvery, time.Now().Add(s.usual()*5/4+100*time.Microsecond)
	line, _ := s.receive() // a fault other than silence comes again at the next read
	if s.until = (time.Time{}); line == "" {
		return nil
	}
	return fmt.Errorf("wrote `%.80s` unasked, so answers may have been taken for those of other draws. "+
		"After @done, @fail or stop, it must write no answer until the next run line. Mend it, and delete the run's folder", line)
}

// Read reads the program's stdout. While listening it gives up in time, even on a flood.
func (s *session) Read(buffer []byte) (int, error) {
	if !s.until.IsZero() && (time.Since(s.until) > brief || !s.process.HasOutput(time.Until(s.until))) {
		return 0, os.ErrDeadlineExceeded
	}
	return s.process.Read(buffer)
}
