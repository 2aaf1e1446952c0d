package terminal

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/caller"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Progress is a bar on a terminal, and an occasional line anywhere else.
type Progress struct {
	w   io.Writer
	bar *progressbar.ProgressBar
	// shown is when the last line was printed, and the next is due gap later.
	shown time.Time
	gap   time.Duration
	// since is the baseline from which the time left is estimated.
	since     core.Progress
	sinceTime time.Time
}

const (
	firstGap, longestGap = 15 * time.Second, 10 * time.Minute
	barSteps, barWidth   = 1000, 12
)

// NewProgress returns a display that has shown nothing yet.
func NewProgress(w io.Writer) *Progress { return &Progress{w: w, shown: time.Now(), gap: firstGap} }

// Show updates the display.
func (p *Progress) Show(now core.Progress) {
	columns, status := width(p.w), p.status(now)
	if caller.Send(p.w, "progress", status, now.Done) {
		return
	}
	if columns == 0 {
		if time.Since(p.shown) >= p.gap {
			fmt.Fprintf(p.w, "%s: %.0f%% done, %s\n", now.Step, 100*now.Done, status)
			p.shown, p.gap = time.Now(), min(2*p.gap, longestGap)
		}
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(raw(p.w)), progressbar.OptionSetWidth(barWidth),
			progressbar.OptionClearOnFinish(), progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false), progressbar.OptionShowDescriptionAtLineEnd())
	}
	line := []rune(text.Plain(status))
	p.bar.Describe(string(line[:min(len(line), max(columns-barWidth-11, 0))])) // a line that wraps cannot be redrawn
	_ = p.bar.Set(min(int(now.Done*barSteps), barSteps-1))                     // a broken display must not end a run
}

// status returns the progress line. The most important parts come first, as a narrow window cuts off the last.
func (p *Progress) status(now core.Progress) string {
	var parts []string
	at := time.Now()
	// The speed changes with the rule, so it is measured afresh in each step and generation.
	if now.Step != p.since.Step || now.Generation != p.since.Generation || now.Done < p.since.Done {
		p.since, p.sinceTime = now, at
	}
	if now.Waiting != "" {
		parts = append(parts, now.Waiting)
	}
	if gained, took := now.Done-p.since.Done, at.Sub(p.sinceTime); gained > 0 && took >= time.Second {
		parts = append(parts, roundedDuration(took.Seconds()*(1-now.Done)/gained)+" left")
	}
	if now.Estimate != "" {
		parts = append(parts, now.Estimate)
	}
	if now.Accepted >= 0 {
		parts = append(parts, "ESS "+compact(now.ESS))
	}
	parts = append(parts, compact(float64(now.Draws))+" draws",
		fmt.Sprintf("%.0f%% stopped", 100*float64(now.Stopped)/float64(max(now.Draws, 1))))
	if now.Accepted >= 0 {
		parts = append(parts, compact(float64(now.Accepted))+" accepted")
	}
	if now.Generation > 1 {
		parts = append(parts, fmt.Sprintf("epsilon %.3g", now.Epsilon))
	}
	return strings.Join(parts, ", ")
}

func compact(n float64) string {
	switch {
	case n >= 1e9:
		return fmt.Sprintf("%.3gG", n/1e9)
	case n >= 999_500:
		return fmt.Sprintf("%.3gM", n/1e6)
	case n >= 1e4:
		return fmt.Sprintf("%.0fk", n/1e3)
	}
	return fmt.Sprintf("%.0f", n)
}

func roundedDuration(seconds float64) string {
	if seconds < 120 {
		return fmt.Sprintf("%.0f s", seconds)
	}
	return text.Seconds(seconds)
}

// Clear takes the bar away, to make room for a result.
func (p *Progress) Clear() {
	if p.bar != nil {
		_ = p.bar.Finish()
		p.bar = nil
	}
}
