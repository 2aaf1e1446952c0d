package lines

import (
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// Answers carry no id, so one too many pairs every later one with the wrong draw. The program is
// then a simulation behind, and shows it by answering unasked if we wait that long before a run line.
type listener struct {
	// The first answer is not timed, since it waits for the program to start.
	answers int
	waited  time.Duration
	// due is the earliest time to listen again, and until is set while listening.
	due, until time.Time
	// behind says that a run line lay unread for half of the usual time of an answer.
	behind atomic.Bool
}

const (
	// listenEvery keeps listening to a fiftieth of the wall time.
	listenEvery = 50
	// briefWait is too short to matter to model.timeout.
	briefWait = 10 * time.Millisecond
)

func (l *listener) heard(asked time.Time) {
	if l.answers++; l.answers > 1 {
		l.waited += time.Since(asked)
	}
}

// listen comes before a batch of run lines is sent.
func (s *session) listen(batch int) error {
	if s.answers < 2 || time.Now().Before(s.due) {
		return nil
	}
	usual := s.waited / time.Duration(s.answers-1)
	wait := 2*usual + time.Millisecond
	// The wait would count towards the timeout of a lone simulation, so that one needs a reason.
	if behind := s.behind.Swap(false); !behind && batch == 1 && wait > briefWait {
		time.AfterFunc(usual/2, func() { s.behind.Store(s.hasUnread()) })
		return nil
	}
	s.due, s.until = time.Now().Add(listenEvery*wait), time.Now().Add(wait)
	line, _ := s.receive() // a fault other than silence comes again at the next read
	if s.until = (time.Time{}); line == "" {
		return nil
	}
	return fmt.Errorf("wrote `%.80s` unasked, so some answers have been taken for those of other draws. "+
		"After @done, @fail or stop, it must write no answer until the next run line. Mend it, and delete the run's folder", line)
}

func (s *session) hasUnread() (unread bool) {
	if pipe, err := s.theirStdin.SyscallConn(); err == nil {
		_ = pipe.Control(func(descriptor uintptr) { // a closed one has nothing
			n, _ := unix.Poll([]unix.PollFd{{Fd: int32(descriptor), Events: unix.POLLIN}}, 0)
			unread = n > 0
		})
	}
	return unread
}

// Read reads the program's stdout, and while listening gives up in time.
func (s *session) Read(buffer []byte) (int, error) {
	if s.until.IsZero() {
		return s.process.Read(buffer)
	}
	return s.process.ReadWithin(buffer, time.Until(s.until))
}
