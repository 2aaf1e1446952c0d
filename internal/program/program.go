// Package program runs other people's programs: never through a shell, each in a
// process group of its own, and with a pseudo-terminal for stdout, since C and
// Python hold their output back when it goes to a pipe.
package program

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// Spec says how to start a program.
type Spec struct {
	Command []string
	Folder  string
	// Env is added to this process's environment.
	Env []string
	// Stdin is nil for none.
	Stdin  io.Reader
	Stderr io.Writer
}

// Process is a started program with all its children.
type Process struct {
	command  *exec.Cmd
	terminal *os.File
	exited   chan struct{}
}

// Family starts programs, and can end all that are left. It is safe for concurrent use.
type Family struct {
	mutex   sync.Mutex
	running map[*Process]bool
	closed  bool
}

// Start starts a program. Wait or Kill must follow.
func (f *Family) Start(spec Spec) (*Process, error) {
	adoptOrphans()
	terminal, stdout, err := openTerminal()
	if err != nil {
		return nil, fmt.Errorf("opening a pseudo-terminal: %w", err)
	}
	defer stdout.Close()
	p := &Process{exec.Command(spec.Command[0], spec.Command[1:]...), terminal, make(chan struct{})}
	c := p.command
	c.Dir, c.Stdin, c.Stdout, c.Stderr, c.SysProcAttr = spec.Folder, spec.Stdin, stdout, spec.Stderr, attributes()
	c.Env = append(append(c.Environ(), "TERM=dumb", "NO_COLOR=1"), spec.Env...)
	c.WaitDelay = 100 * time.Millisecond // a child left in the background may hold stderr

	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.closed {
		err = os.ErrClosed
	} else {
		err = c.Start()
	}
	if err != nil {
		return nil, errors.Join(err, terminal.Close())
	}
	if f.running == nil {
		f.running = map[*Process]bool{}
	}
	f.running[p] = true
	go func() {
		p.reap()
		f.mutex.Lock()
		defer f.mutex.Unlock()
		delete(f.running, p)
	}()
	return p, nil
}

// openTerminal returns the two ends of a terminal that passes bytes unchanged.
func openTerminal() (ours, theirs *os.File, err error) {
	master, theirs, err := pty.Open()
	if err != nil {
		return nil, nil, err
	}
	defer master.Close()
	_, err = term.MakeRaw(int(theirs.Fd()))
	if err == nil {
		ours, err = pollable(master)
	}
	if err != nil {
		return nil, nil, errors.Join(err, theirs.Close())
	}
	return ours, theirs, nil
}

// pollable returns a copy of a file whose reads can have deadlines.
func pollable(file *os.File) (*os.File, error) {
	descriptor, err := unix.FcntlInt(file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err == nil {
		err = syscall.SetNonblock(descriptor, true)
	}
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(descriptor), file.Name()), nil
}

// Close kills all programs, and lets no more start.
func (f *Family) Close() {
	f.mutex.Lock()
	f.closed = true
	running := slices.Collect(maps.Keys(f.running))
	f.mutex.Unlock()
	for _, p := range running {
		p.signal(syscall.SIGKILL)
		<-p.exited
	}
}

// reap waits for the program, and then for whatever it left, so that all their CPU time is counted.
func (p *Process) reap() {
	defer close(p.exited)
	_ = p.command.Wait() // ProcessState says how it ended
	p.signal(syscall.SIGKILL)
	for {
		if _, err := syscall.Wait4(-p.command.Process.Pid, nil, 0, nil); err != nil && !errors.Is(err, syscall.EINTR) {
			return
		}
	}
}

// signal does nothing if the group is gone.
func (p *Process) signal(signal syscall.Signal) {
	select {
	case <-p.exited:
	default:
		_ = syscall.Kill(-p.command.Process.Pid, signal)
	}
}

// Freeze stops the program and its children where they are.
func (p *Process) Freeze() { p.signal(syscall.SIGSTOP) }

// Thaw lets a frozen program and its children go on.
func (p *Process) Thaw() { p.signal(syscall.SIGCONT) }

// Read reads the program's stdout.
func (p *Process) Read(buffer []byte) (int, error) {
	n, err := p.terminal.Read(buffer)
	if errors.Is(err, syscall.EIO) {
		// This is how Linux ends a terminal. But it looks for text before it looks
		// whether the writer is gone, and so can miss the last lines: ask again.
		if n, err = p.terminal.Read(buffer); errors.Is(err, syscall.EIO) {
			err = io.EOF
		}
	}
	return n, err
}

// ReadWithin is Read, but gives up with os.ErrDeadlineExceeded.
func (p *Process) ReadWithin(buffer []byte, wait time.Duration) (int, error) {
	if err := p.terminal.SetReadDeadline(time.Now().Add(wait)); err != nil {
		return 0, err
	}
	defer func() { _ = p.terminal.SetReadDeadline(time.Time{}) }() // it worked just now
	return p.Read(buffer)
}

// HasOutput says whether Read can return without blocking, and waits a while for that.
func (p *Process) HasOutput(wait time.Duration) bool { return Readable(p.terminal, wait) }

// Readable says whether a read of a file can return without blocking, and waits a while for that. Unlike a deadline,
// the wait is exact to well under a millisecond.
func Readable(file *os.File, wait time.Duration) (readable bool) {
	if raw, err := file.SyscallConn(); err == nil {
		_ = raw.Control(func(descriptor uintptr) { // a closed file has nothing
			var files unix.FdSet
			files.Set(int(descriptor))
			n, _ := unix.Select(int(descriptor)+1, &files, nil, nil, new(unix.NsecToTimeval(int64(max(wait, 0)))))
			readable = n > 0
		})
	}
	return readable
}

// Wait waits for the program to end, closes its output, and returns how it ended.
func (p *Process) Wait() *os.ProcessState {
	<-p.exited
	_ = p.terminal.Close() // it was only read
	return p.command.ProcessState
}

// Kill gives the program some time to end, and then ends it.
func (p *Process) Kill(grace time.Duration) *os.ProcessState {
	if grace > 0 {
		select {
		case <-p.exited:
		case <-time.After(grace):
		}
	}
	p.signal(syscall.SIGKILL)
	return p.Wait()
}

// Killed says whether a process ended by one of the signals that come from outside, as from
// the system when memory is short or a job is cancelled. A wrapper script passes that on in its status.
func Killed(state *os.ProcessState) bool {
	status := state.Sys().(syscall.WaitStatus)
	signal := syscall.Signal(status.ExitStatus() - 128)
	if status.Signaled() {
		signal = status.Signal()
	}
	return slices.Contains([]syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGINT}, signal)
}
