package step

import (
	"fmt"
	"sync"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Progress is a step's state in brief, while it runs.
type Progress struct {
	Step           string
	Draws, Stopped int64
	// Generation is 0 in importance sampling. Epsilon is that generation's.
	Generation int
	Epsilon    float64
	// Accepted and ESS are -1 if the tolerance is chosen afterwards.
	Accepted int
	ESS      float64
	// Done is the share of the nearest limit.
	Done float64
	// Waiting says what is holding the step up, if anything has been for a while.
	Waiting string
}

func (s *State) progress() *Progress {
	now := s.current()
	p := &Progress{Step: s.Name, Draws: s.Draws, Stopped: s.Counts.Stopped(), Generation: now.Number, Epsilon: now.Tolerance.Epsilon, Accepted: -1, ESS: -1}
	if s.Chains != nil {
		p.Accepted, p.ESS = int(s.Chains.Moves), s.ESS
	} else if now.Tolerance.Accept == 0 {
		p.Accepted, p.ESS = now.tally.Running()
	}
	for _, limit := range [][2]float64{{float64(s.Draws), float64(s.Size.Draws)}, {s.ESS, s.Size.ESS}, {s.WallSeconds, s.Size.Budget.Seconds()}} {
		if limit[1] > 0 {
			p.Done = min(1, max(p.Done, limit[0]/limit[1]))
		}
	}
	return p
}

const (
	progressEvery = 250 * time.Millisecond
	longWait      = 3 * time.Second
)

// showProgress reports by the clock, so also while no batch comes, until stop is called.
func (s *sitting) showProgress() (stop func()) {
	s.latest.Store(s.progress())
	ticker, done := time.NewTicker(progressEvery), make(chan struct{})
	var showing sync.WaitGroup
	showing.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-ticker.C:
				p := *s.latest.Load()
				p.Waiting = s.waiting()
				s.Progress(p)
			}
		}
	})
	return func() {
		ticker.Stop()
		close(done)
		showing.Wait()
	}
}

func (s *sitting) waiting() string {
	if s.Cluster != nil {
		return s.Cluster.Waiting()
	}
	w := s.team.Oldest()
	if w == nil || time.Since(w.Since) < longWait {
		return ""
	}
	what := fmt.Sprintf("draws %d to %d", w.First, w.First+int64(w.Draws)-1)
	if w.Draws == 1 {
		what = fmt.Sprintf("draw %d (%s)", w.First, text.Rounded(s.Model.Layout.Parameters, w.Parameters))
	}
	return fmt.Sprintf("waiting %v for %s", time.Since(w.Since).Round(time.Second), what)
}
