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
	mutex    sync.Mutex
	lastRead time.Time
	elapsed  time.Duration
)

// Now returns how long the process has been awake since the first call.
func Now() time.Duration {
	mutex.Lock()
	defer mutex.Unlock()
	now := time.Now()
	if lastRead.IsZero() {
		go func() {
			for range time.Tick(tick) {
				Now()
			}
		}()
	} else if gap := now.Sub(lastRead); gap < longestGap {
		elapsed += gap
	}
	lastRead = now
	return elapsed
}

// Late is the cause with which a context of WithTimeout ends. It holds model.timeout.
type Late time.Duration

func (l Late) Error() string {
	return fmt.Sprintf("it took longer than model.timeout (%v)", time.Duration(l))
}

// WithTimeout returns a context that is cancelled, with the cause Late(timeout), once the process has been awake for
// left, which is what remains of the timeout. A timeout of 0 is no limit.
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
