package engine

import (
	"sync"
	"time"
)

// share makes the method's latest state known to the workers and the display.
func (s *session) share() {
	state := s.latest
	p := &state.Progress
	p.Step, p.Draws, p.Stopped = s.Name, s.Draws, s.Counts.Stopped()
	for _, limit := range [][2]float64{
		{float64(s.Draws), float64(s.Size.Draws)}, {s.Simulations, float64(s.Size.Simulations)},
		{s.ESS, s.Size.ESS}, {s.WallSeconds, s.Size.Budget.Seconds()},
	} {
		if limit[1] > 0 {
			p.Done = min(1, max(p.Done, limit[0]/limit[1]))
		}
	}
	s.shared.Store(&state)
}

// showProgress reports by the clock, so also while no batch comes, until stop is called.
func (s *session) showProgress() (stop func()) {
	ticker, done := time.NewTicker(250*time.Millisecond), make(chan struct{})
	var showing sync.WaitGroup
	showing.Go(func() {
		for s.Progress != nil {
			select {
			case <-done:
				return
			case <-ticker.C:
				p := s.shared.Load().Progress
				p.Waiting = s.Executor.Waiting()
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
