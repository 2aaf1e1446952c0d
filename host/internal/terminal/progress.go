package terminal

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Progress is a bar on a terminal, and an occasional line anywhere else.
type Progress struct {
	w     io.Writer
	bar   *progressbar.ProgressBar
	shown time.Time
}

const (
	barEvery  = 150 * time.Millisecond
	lineEvery = 30 * time.Second
	barSteps  = 1000
)

// NewProgress returns a display that has shown nothing yet.
func NewProgress(w io.Writer) *Progress { return &Progress{w: w, shown: time.Now()} }

// Show updates the display, if it is time to.
func (p *Progress) Show(now step.Progress) {
	file, isFile := p.w.(*os.File)
	waited := time.Since(p.shown)
	if waited < barEvery {
		return
	}
	status := fmt.Sprintf("%s: %s draws, %s stopped", now.Step, text.Grouped(now.Draws), percent(now.Stopped, now.Draws))
	if now.Generation > 1 {
		status += fmt.Sprintf(", epsilon %.3g", now.Epsilon)
	}
	if now.Accepted >= 0 {
		status += fmt.Sprintf(", ESS %s", text.Grouped(int(now.ESS)))
	}
	if !isFile || !term.IsTerminal(int(file.Fd())) {
		if waited >= lineEvery {
			fmt.Fprintf(p.w, "%s; %.0f%% done\n", status, 100*now.Done)
			p.shown = time.Now()
		}
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(p.w), progressbar.OptionFullWidth(), progressbar.OptionClearOnFinish())
	}
	p.bar.Describe(status)
	_ = p.bar.Set(min(int(now.Done*barSteps), barSteps-1)) // a broken display must not end a run
	p.shown = time.Now()
}

// Clear takes the bar away, to make room for a result.
func (p *Progress) Clear() {
	if p.bar != nil {
		_ = p.bar.Finish()
		p.bar = nil
	}
}
