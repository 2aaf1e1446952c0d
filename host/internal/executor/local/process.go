package local

import (
	"bytes"
	"context"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/lazyabcd/lazyabcd/internal/tail"
)

// process is go-plugin's runner for one plugin. Unlike the stock one, it filters
// banners, gives the plugin a session, keeps the end of its output, and
// holds its stdin open, so that the plugin learns when the host has died.
type process struct {
	command *exec.Cmd
	output  tail.Buffer
	log     io.Writer
	// handshake carries only the handshake line to go-plugin.
	handshake *io.PipeReader
	exited    chan struct{}
	keepAlive *os.File
	// id is 0 unless it is running.
	id atomic.Int64
}

func (p *process) Start(context.Context) error {
	stdin, keepAlive, err := os.Pipe()
	if err != nil {
		return err
	}
	defer stdin.Close()
	reader, writer := io.Pipe()
	filter := &handshakeFilter{handshake: writer, rest: p.outputs()}
	p.command.Stdin, p.command.Stdout, p.command.Stderr = stdin, filter, p.outputs()
	p.command.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // also keeps Ctrl-C from it
	p.command.WaitDelay = 200 * time.Millisecond               // its children may hold the pipes
	if err := p.command.Start(); err != nil {
		_ = keepAlive.Close()
		return err
	}
	p.handshake, p.exited, p.keepAlive = reader, make(chan struct{}), keepAlive
	p.id.Store(int64(p.command.Process.Pid))
	go func() {
		_ = p.command.Wait() // ProcessState says how it ended
		p.id.Store(0)
		p.killGroup()
		if !p.command.ProcessState.Success() {
			p.killSession()
		}
		_, _ = filter.rest.Write(filter.line)
		_ = writer.Close()
		_ = keepAlive.Close()
		close(p.exited)
	}()
	return nil
}

func (p *process) outputs() io.Writer { return io.MultiWriter(&p.output, p.log) }

func (p *process) killGroup() { _ = syscall.Kill(-p.command.Process.Pid, syscall.SIGKILL) }

// killSession kills the children that a plugin left behind, even those that are stopped or in other process groups.
func (p *process) killSession() {
	for _, id := range allProcesses() {
		if session, err := unix.Getsid(id); err == nil && session == p.command.Process.Pid {
			_ = syscall.Kill(id, syscall.SIGKILL) // it may have ended
		}
	}
}

// abandon closes the plugin's stdin, so that it cleans up as if the host had died, and kills it a second later.
func (p *process) abandon() {
	if p.exited != nil {
		_ = p.keepAlive.Close() // it may be closed already
		p.hasExited(time.Second)
		_ = p.Kill(context.Background())
	}
}

func (p *process) Kill(context.Context) error {
	if p.exited != nil && !p.hasExited(0) {
		p.killGroup()
	}
	return nil
}

func (p *process) Wait(context.Context) error {
	<-p.exited
	return nil
}

func (p *process) hasExited(within time.Duration) bool {
	select {
	case <-p.exited:
		return true
	default:
	}
	select {
	case <-p.exited:
		return true
	case <-time.After(within):
		return false
	}
}

// cpu is the time of the process and of all the children that it waited for.
func (p *process) cpu() time.Duration {
	if p.exited == nil {
		return 0
	}
	<-p.exited
	return p.command.ProcessState.UserTime() + p.command.ProcessState.SystemTime()
}

func (p *process) ID() string {
	if p.exited == nil {
		return ""
	}
	return strconv.Itoa(p.command.Process.Pid)
}

func (p *process) Name() string                    { return p.command.Path }
func (p *process) Stdout() io.ReadCloser           { return p.handshake }
func (p *process) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (p *process) Diagnose(context.Context) string { return "" }

func (p *process) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (p *process) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}

// handshakeLine is not anchored, since a banner without a newline may precede the handshake.
var handshakeLine = regexp.MustCompile(`1\|\d+\|(unix|tcp)\|.*\n`)

// handshakeFilter sends the handshake line to go-plugin, and all other output to rest.
type handshakeFilter struct {
	handshake io.Writer
	rest      io.Writer
	line      []byte
}

func (f *handshakeFilter) Write(data []byte) (int, error) {
	for part := range bytes.Lines(data) {
		f.line = append(f.line, part...)
		if f.handshake != nil {
			if at := handshakeLine.FindIndex(f.line); at != nil {
				_, _ = f.handshake.Write(f.line[at[0]:]) // fails only if go-plugin has given up
				f.handshake, f.line = nil, f.line[:at[0]]
			}
		}
		if f.handshake == nil || bytes.HasSuffix(f.line, []byte("\n")) || len(f.line) > tail.Size {
			_, _ = f.rest.Write(f.line)
			f.line = f.line[:0]
		}
	}
	return len(data), nil
}
