package sampler

import (
	"sync"
	"time"
)

const (
	// A batch should last long enough to hide its round trips and keep vector
	// lanes full, and be short enough to lose little to an interrupt.
	batchSeconds = 0.25
	// Near a job's end batches shrink, so that no worker idles, but not below this.
	leastSeconds = 0.02
	// maxBatch and maxNumbers bound a batch's memory.
	maxBatch   = 1 << 15
	maxNumbers = 1 << 20
)

// queue hands out a job's draws in order, in batches sized by time.
type queue struct {
	job     Job
	workers int

	mutex sync.Mutex
	next  int64
	pace  *pace
}

// pace holds fading totals over recent batches.
type pace struct{ draws, seconds, numbers float64 }

func (p *pace) fade(by float64) { *p = pace{by * p.draws, by * p.seconds, by * p.numbers} }

// take returns the next batch; n is 0 when there is none.
func (q *queue) take() (first int64, n int) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if !q.job.Deadline.IsZero() && time.Now().After(q.job.Deadline) {
		return q.next, 0
	}
	first, n = q.next, int(min(q.size(), q.job.End-q.next))
	q.next += int64(n)
	return first, n
}

func (q *queue) size() int64 {
	p := q.pace
	if p.draws == 0 {
		return 1
	}
	end := q.job.End
	if q.job.Horizon != nil {
		end = min(end, q.job.Horizon())
	}
	perSecond, share := p.draws/max(p.seconds, 1e-9), float64(end-q.next)/float64(q.workers)
	size := min(batchSeconds*perSecond, max(share, leastSeconds*perSecond))
	// A few quick draws prove little: the next may be slow.
	return int64(max(1, min(size, 8*p.draws, maxNumbers*p.draws/p.numbers, maxBatch)))
}

// timed notes how long a batch took and how many numbers it held.
func (q *queue) timed(draws int, took time.Duration, numbers int) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	p := q.pace
	p.fade(0.8)
	*p = pace{p.draws + float64(draws), p.seconds + took.Seconds(), p.numbers + float64(numbers)}
}
