package main

import (
	"io"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/creack/pty"
)

// onTerminal runs a command in a window until it has shown something, or to its end, and returns all that it showed.
func (p project) onTerminal(until *regexp.Regexp, arguments ...string) string {
	command := p.command(arguments...)
	command.Stderr = nil
	window, err := pty.StartWithSize(command, &pty.Winsize{Rows: 24, Cols: 100})
	p.check(err)
	defer window.Close()
	var shown []byte
	for buffer := make([]byte, 4096); err == nil && (until == nil || !until.Match(shown)); {
		var n int
		n, err = window.Read(buffer)
		shown = append(shown, buffer[:n]...)
	}
	_ = command.Process.Signal(os.Interrupt) // it may have finished
	_, _ = io.Copy(io.Discard, window)
	_ = command.Wait()
	return string(shown)
}

func TestProgressOnATerminal(t *testing.T) {
	t.Parallel()
	p := newProject(t, straightModel)
	p.env = []string{"TERM=xterm", "NO_COLOR="}
	for want, config := range map[string]string{
		`\d+ s left, ESS \d+, \d+ draws, \d+% stopped, \d+ accepted`: "{fault='slow', above=0}",
		`waiting \ds for draws? \d`:                                  "{fault='hang', above=0}",
	} {
		pattern := regexp.MustCompile(want)
		shown := p.onTerminal(pattern, "run", "p.toml", "--fresh", "--set", "model.config="+config,
			"--set", "step.main.budget=30s")
		if !pattern.MatchString(shown) || strings.Count(shown, "\n") > 3 {
			t.Errorf("%q lacks %s, or is more than a line that is redrawn", shown, want)
		}
	}
	for setting, coloured := range map[string]bool{"NO_COLOR=": true, "NO_COLOR=1": false} {
		p.env = []string{"TERM=xterm", setting}
		if shown := p.onTerminal(nil, "run", "p.toml", "--out", "few", "--set", "step.main.draws=20"); strings.Contains(shown,
			"\x1b[") != coloured || !strings.Contains(shown, "Warning:") {
			t.Errorf("with %s: %q", setting, shown)
		}
	}
}
