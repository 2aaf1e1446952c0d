package tune

import (
	"cmp"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/stream"
)

// reservoir is a bounded sample of traces: the nearest to the data, which are
// rare and say most, and a broad random share of all. Each trace has a random
// ticket, and each part is the traces with the least keys (bottom-k sampling),
// so the sample does not depend on how the traces arrived.
type reservoir struct {
	// All distances within epsilon are equally near.
	epsilon     float64
	near, broad int
	tickets     stream.Streams

	entries []entry
	// The least keys that are left out of each part.
	nearLimit  nearKey
	broadLimit float64
}

type entry struct {
	draw.Trace
	near nearKey
	// broad favours traces that stand for many stopped ones.
	broad float64
}

type nearKey struct{ distance, ticket float64 }

func (k nearKey) compare(other nearKey) int {
	return cmp.Or(cmp.Compare(k.distance, other.distance), cmp.Compare(k.ticket, other.ticket))
}

func newReservoir(epsilon float64, near, broad int) reservoir {
	return reservoir{
		epsilon: epsilon, near: near, broad: broad, tickets: stream.New(0, "reservoir"),
		nearLimit: nearKey{math.Inf(1), 1}, broadLimit: math.Inf(1),
	}
}

// offer returns the traces that it admits.
func (r *reservoir) offer(traces []draw.Trace) []draw.Trace {
	admitted := traces[:0]
	for _, trace := range traces {
		ticket := r.tickets.Coin(trace.Draw, 0, 0)
		e := entry{trace, nearKey{max(trace.Distance, r.epsilon), ticket}, ticket * math.Sqrt(trace.Survival)}
		if r.excludes(&e) {
			continue
		}
		e.Row, e.CostAt = slices.Clone(e.Row), slices.Clone(e.CostAt) // let the batch's memory go
		r.entries, admitted = append(r.entries, e), append(admitted, e.Trace)
		if len(r.entries) >= 2*(r.near+r.broad) {
			r.prune()
		}
	}
	return admitted
}

// excludes spares the entries at the limits, which mark them.
func (r *reservoir) excludes(e *entry) bool {
	return e.broad > r.broadLimit && e.near.compare(r.nearLimit) > 0
}

func (r *reservoir) prune() {
	near, broad := make([]nearKey, len(r.entries)), make([]float64, len(r.entries))
	for i := range r.entries {
		near[i], broad[i] = r.entries[i].near, r.entries[i].broad
	}
	if len(broad) <= r.broad {
		return
	}
	slices.SortFunc(near, nearKey.compare)
	slices.Sort(broad)
	r.nearLimit, r.broadLimit = near[r.near], broad[r.broad]
	r.entries = slices.DeleteFunc(r.entries, func(e entry) bool { return r.excludes(&e) })
}

// sample returns the traces in draw order, each with the number of draws that it stands for.
func (r *reservoir) sample() (traces []draw.Trace, weights []float64) {
	r.prune()
	for i := range r.entries {
		e := &r.entries[i]
		if e.broad >= r.broadLimit && e.near.compare(r.nearLimit) >= 0 {
			continue
		}
		chance := min(1, r.broadLimit/math.Sqrt(e.Survival))
		if e.near.distance < r.nearLimit.distance {
			chance = 1
		} else if e.near.distance == r.nearLimit.distance {
			chance = max(chance, r.nearLimit.ticket)
		}
		traces, weights = append(traces, e.Trace), append(weights, 1/(chance*e.Survival))
	}
	return traces, weights
}
