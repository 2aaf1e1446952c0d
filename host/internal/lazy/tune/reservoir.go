package tune

import (
	"cmp"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
)

// reservoir is a bounded sample of traces. A third are the nearest to the data, which are rare and the most
// informative, and the rest are a random sample of all. Each part holds the traces with the smallest keys (bottom-k
// sampling), so the sample does not depend on how the traces were batched.
type reservoir struct {
	// All distances within epsilon are equally near.
	epsilon  float64
	size     int
	uniforms stream.Streams

	entries []entry
	limits  keys
}

type entry struct {
	core.Trace
	keys
}

type keys struct {
	near nearKey
	// random is a uniform number, scaled to favour traces that represent many stopped draws.
	random float64
}

type nearKey struct{ distance, uniform float64 }

func (k nearKey) compare(other nearKey) int {
	if k.distance != other.distance {
		return cmp.Compare(k.distance, other.distance)
	}
	return cmp.Compare(k.uniform, other.uniform)
}

// beyond says whether both keys exceed the limits. Entries at a limit are kept, since they define it.
func (k keys) beyond(limits keys) bool {
	return k.random > limits.random && k.near.compare(limits.near) > 0
}

var unlimited = keys{nearKey{math.Inf(1), 1}, math.Inf(1)}

func newReservoir(epsilon float64, size int) reservoir {
	return reservoir{epsilon: epsilon, size: size, uniforms: stream.New(0, "reservoir"), limits: unlimited}
}

// offer adds those of some traces that may belong in the sample, and returns them in the same array.
func (r *reservoir) offer(traces []core.Trace) []core.Trace {
	admitted := traces[:0]
	for i := range traces {
		trace := &traces[i]
		uniform := r.uniforms.Coin(trace.Draw, 0, 0)
		k := keys{nearKey{max(trace.Distance, r.epsilon), uniform}, uniform * math.Sqrt(trace.Survival)}
		if k.beyond(r.limits) {
			continue
		}
		trace.Row, trace.CostAt = slices.Clone(trace.Row), slices.Clone(trace.CostAt) // Do not pin the batch.
		r.entries, admitted = append(r.entries, entry{*trace, k}), append(admitted, *trace)
		if len(r.entries) >= 2*r.size {
			r.limits = r.limitsFor(r.size)
			r.entries = slices.DeleteFunc(r.entries, func(e entry) bool { return e.beyond(r.limits) })
		}
	}
	return admitted
}

// limitsFor returns the least keys that a sample of at most size leaves out of each part.
func (r *reservoir) limitsFor(size int) keys {
	if r.limits == unlimited && len(r.entries) <= size {
		return unlimited
	}
	near, random := make([]nearKey, len(r.entries)), make([]float64, len(r.entries))
	for i := range r.entries {
		near[i], random[i] = r.entries[i].near, r.entries[i].random
	}
	slices.SortFunc(near, nearKey.compare)
	slices.Sort(random)
	return keys{near[size/3], random[size-size/3]}
}

// available returns the size of the largest sample.
func (r *reservoir) available() int {
	if r.limits == unlimited {
		return min(len(r.entries), r.size)
	}
	return r.size
}

// sample returns at most size traces in draw order, each with the number of
// finished simulations that it stands for.
func (r *reservoir) sample(size int) (traces []core.Trace, counts []float64) {
	limits := r.limitsFor(min(size, r.size))
	for i := range r.entries {
		e := &r.entries[i]
		if e.random >= limits.random && e.near.compare(limits.near) >= 0 {
			continue
		}
		chance := min(1, limits.random/math.Sqrt(e.Survival))
		if e.near.distance < limits.near.distance {
			chance = 1
		} else if e.near.distance == limits.near.distance {
			chance = max(chance, limits.near.uniform)
		}
		traces, counts = append(traces, e.Trace), append(counts, 1/chance)
	}
	return traces, counts
}
