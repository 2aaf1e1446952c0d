package local

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/engine"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
)

const (
	// A batch should last long enough to hide its round trips and keep vector
	// lanes full, and be short enough to lose little to an interrupt.
	batchSeconds = 0.25
	// Near a job's end batches shrink, so that no worker idles, but not below this.
	minSeconds = 0.02
	// maxNumbers bounds a batch's memory.
	maxNumbers = 1 << 17
)

// queue hands out a job's draws in order, in batches sized by time.
type queue struct {
	job     engine.Job
	workers int
	// seconds is how long a batch should take.
	seconds float64
	// preloaded marks the first draws of the batches that were pending when the job began.
	preloaded map[int64]bool

	mutex sync.Mutex
	next  int64
	// skips has the first and end draws of the preloaded batches that next has not passed.
	skips      [][2]int64
	throughput *throughput
}

func newQueue(job engine.Job, workers int, throughput *throughput, timeout time.Duration) *queue {
	q := &queue{job: job, next: job.First, workers: workers, throughput: throughput,
		seconds: batchSeconds, preloaded: map[int64]bool{}}
	if timeout > 0 { // the timeout applies to a whole call
		q.seconds = min(q.seconds, timeout.Seconds()/4)
	}
	reached := job.First
	for _, first := range slices.Sorted(maps.Keys(job.Pending)) {
		if batch := job.Pending[first]; first >= reached && batch.End() <= job.End {
			q.preloaded[first], q.skips, reached = true, append(q.skips, [2]int64{first, batch.End()}), batch.End()
		} else {
			delete(job.Pending, first)
		}
	}
	return q
}

// throughput holds exponentially weighted totals over recent batches.
type throughput struct{ draws, seconds, numbers float64 }

func (p *throughput) decay(by float64) { *p = throughput{by * p.draws, by * p.seconds, by * p.numbers} }

// take returns the next batch; n is 0 when there is none.
func (q *queue) take() (first int64, n int) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if !q.job.Deadline.IsZero() && time.Now().After(q.job.Deadline) {
		return q.next, 0
	}
	end := q.job.End
	for ; len(q.skips) > 0 && q.skips[0][0] == q.next; q.skips = q.skips[1:] {
		q.next = q.skips[0][1]
	}
	if len(q.skips) > 0 {
		end = q.skips[0][0]
	}
	first, n = q.next, int(min(q.size(), end-q.next))
	q.next += int64(n)
	return first, n
}

func (q *queue) size() int64 {
	p := q.throughput
	if p.draws == 0 {
		return 1
	}
	end := q.job.End
	if q.job.Horizon != nil {
		end = min(end, q.job.Horizon())
	}
	perSecond, share := p.draws/max(p.seconds, 1e-9), float64(end-q.next)/float64(q.workers)
	size := min(q.seconds*perSecond, max(share, minSeconds*perSecond))
	// A few quick draws prove little: the next may be slow.
	return int64(max(1, min(size, 8*p.draws, maxNumbers*p.draws/p.numbers, sampler.MaxBatch)))
}

// record notes how long a batch took and how many numbers it held.
func (q *queue) record(draws int, took time.Duration, numbers int) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	p := q.throughput
	p.decay(0.8)
	*p = throughput{p.draws + float64(draws), p.seconds + took.Seconds(), p.numbers + float64(numbers)}
}
