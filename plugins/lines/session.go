package lines

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"regexp"
	"slices"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/internal/tail"
)

// session is one process of the program, from its start to its end.
type session struct {
	process *program.Process
	// stdin and theirStdin are the ends of one pipe.
	stdin, theirStdin *os.File
	stdout            *bufio.Reader
	// log gets the lines that are no answers.
	log io.Writer
	// The ends of the two streams are kept apart, since stdout may be read long after a last word on stderr.
	stdoutTail, stderrTail tail.Buffer
	// owed counts the run lines that have been sent for simulations yet to begin.
	owed int
	// started says that the program has waited for a run line, and sentAhead that others have gone since it last did.
	started, sentAhead bool
	// answers counts the answers so far, and waited is the time that they took in all.
	answers int
	waited  time.Duration
	// listened is the number of answers at the last long listen.
	listened int
	// until is the time at which the current listen ends, or zero if there is none.
	until time.Time
}

// longestLine allows for about 50,000 summaries.
const longestLine = 1 << 20

func (m *model) open() (*session, error) {
	theirs, ours, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	s := &session{stdin: ours, theirStdin: theirs, log: os.Stderr}
	s.process, err = m.family.Start(program.Spec{Command: slices.Concat([]string{m.path}, m.Command[1:]), Env: m.env,
		Stdin: theirs, Stderr: io.MultiWriter(&s.stderrTail, os.Stderr)})
	if err != nil {
		return nil, errors.Join(err, ours.Close(), theirs.Close())
	}
	s.stdout = bufio.NewReaderSize(s, longestLine)
	return s, nil
}

// send ignores errors: if the program has gone, the next read says so, and end frees a blocked write.
func (s *session) send(line string) { _, _ = s.stdin.WriteString(line) }

// await returns an answer that has been asked for. If ctx ends first, it ends the program.
func (s *session) await(ctx context.Context) (string, error) {
	asked, stop := time.Now(), context.AfterFunc(ctx, func() { s.process.Kill(0) })
	line, err := s.receive()
	s.answers, s.waited = s.answers+1, s.waited+time.Since(asked)
	if !stop() {
		return "", context.Cause(ctx)
	}
	return line, err
}

// receive returns the next line that starts with @.
func (s *session) receive() (string, error) {
	for continued := false; ; {
		line, err := s.stdout.ReadSlice('\n')
		_, _ = s.stdoutTail.Write(line) // it cannot fail
		// Fortran's list-directed output starts with a blank.
		if trimmed := bytes.TrimSpace(line); !continued && bytes.HasPrefix(trimmed, []byte("@")) {
			return string(trimmed), err
		}
		_, _ = s.log.Write(line) // a broken log must not fail a simulation
		if err == nil && midLineAnswer.Match(line) {
			return "", errMidLine
		}
		if continued = errors.Is(err, bufio.ErrBufferFull); err != nil && !continued {
			return "", err
		}
	}
}

// midLineAnswer finds an answer behind other output, for which we would otherwise wait for ever.
var midLineAnswer = regexp.MustCompile(`@(part|pause|done|distance|loglik|fail)\b`)

var errMidLine = errors.New(
	"its answer is not at the start of a line; end other output with a line break, and in R use cat, not print")

func (s *session) end(grace time.Duration) *os.ProcessState {
	_, _ = s.stdin.Close(), s.theirStdin.Close() // the program may have gone already
	return s.process.Kill(grace)
}

func (s *session) tail() *tail.Buffer { return tail.Join(&s.stdoutTail, &s.stderrTail) }
