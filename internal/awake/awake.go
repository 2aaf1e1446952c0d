// Package awake has the clock of model.timeout. It stands still while the process is suspended, as when a
// scheduler pre-empts the job. It imports nothing of the project.
package awake

import (
	"context"
	"fmt"
	"sync"
	"time"
)

// The clock is read at every tick, so a far longer gap between two readings was a suspension.
const tick, longestGap = 50 * time.Millisecond, 250 * time.Millisecond

var (
	mutex   sync.Mutex
	read    time.Time
	elapsed time.Duration
)

// Now returns how long the process has been awake since the first call.
func Now() time.Duration {
	mutex.Lock()
	defer mutex.Unlock()
	now := time.Now()
	if read.IsZero() {
		go func() {
			for range time.Tick(tick) {
				Now()
			}
		}()
	} else if gap := now.Sub(read); gap < longestGap {
		elapsed += gap
	}
	read = now
	return elapsed
}

// Late is the cause with which a context of WithTimeout ends. It holds model.timeout.
type Late time.Duration

func (l Late) Error() string {
	return fmt.Sprintf("it took longer than model.timeout (%v)", time.Duration(l))
}

// WithTimeout returns a context that is cancelled once what is left of a timeout has passed. A timeout of 0 is no limit.
func WithTimeout(parent context.Context, timeout, left time.Duration) (context.Context, context.CancelFunc) {
	if timeout == 0 {
		return parent, func() {}
	}
	ctx, cancel := context.WithCancelCause(parent)
	end := Now() + left
	go func() {
		for ; left > 0; left = end - Now() {
			select {
			case <-ctx.Done():
				return
			case <-time.After(left):
			}
		}
		cancel(Late(timeout))
	}()
	return ctx, func() { cancel(nil) }
}
