package terminal

import (
	"strings"
	"testing"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

func TestALogGetsAnOccasionalPlainLine(t *testing.T) {
	var log strings.Builder
	p := NewProgress(&log)
	p.Show(core.Progress{Step: "main", Done: 0.5}) // as after a resume
	p.shown, p.sinceTime = p.shown.Add(-time.Minute), p.sinceTime.Add(-time.Minute)
	for range 100 {
		p.Show(core.Progress{Step: "main", Draws: 2_500_000, Stopped: 2_000_000, Accepted: 12_345, ESS: 980.2, Done: 0.6})
	}
	if want := "main: 60% done, 4.0 min left, ESS 980, 2.5M draws, 80% stopped, 12k accepted\n"; log.String() != want {
		t.Errorf("got %q", log.String())
	}
}
