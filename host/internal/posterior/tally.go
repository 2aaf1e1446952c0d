package posterior

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
)

// Tolerance is Epsilon, unless Accept is set: then it is the least distance that
// accepts so many draws.
type Tolerance struct {
	Epsilon float64 `json:"epsilon"`
	Accept  int     `json:"accept,omitempty"`
}

// Tally takes batches in draw order, and keeps only what may be accepted.
type Tally struct {
	tolerance Tolerance
	draws     int64
	kept      draw.Endings
	// closest holds at least the smallest distances, one for each draw; bound is the largest that matters.
	closest []float64
	bound   float64
	// pruneAt is the size of kept at which it is next worth pruning.
	pruneAt int
	// With a fixed tolerance, these are always up to date.
	accepted int
	sums     sums
}

// hintRank is the number of acceptances for which a run without any is told a tolerance.
const hintRank = 100

// NewTally returns an empty tally of draws with so many parameters.
func NewTally(tolerance Tolerance, parameters int) *Tally {
	return &Tally{tolerance: tolerance, kept: draw.Endings{Width: parameters}, bound: math.MaxFloat64}
}

// Add takes in the next batch.
func (t *Tally) Add(batch *draw.Batch) {
	t.draws += batch.Draws
	for first, copies := range batch.Endings.ByDraw() {
		limit, least := t.limit(), math.Inf(1)
		for i := range copies {
			least = min(least, copies[i].Distance)
			if copies[i].Distance <= limit {
				t.kept.Append(copies[i], batch.Endings.ParametersOf(first+i))
			}
		}
		if least <= limit && t.tolerance.Accept == 0 {
			logWeight, _ := weigh(copies, limit)
			t.accepted++
			t.sums.add(logWeight)
		}
		if least < t.bound {
			if t.closest = append(t.closest, least); len(t.closest) >= 2*t.rank() {
				t.tighten()
			}
		}
	}
}

func (t *Tally) rank() int {
	if t.tolerance.Accept > 0 {
		return t.tolerance.Accept
	}
	return hintRank
}

// limit is the largest distance that may yet be accepted.
func (t *Tally) limit() float64 {
	if t.tolerance.Accept > 0 {
		return t.bound
	}
	return t.tolerance.Epsilon
}

func (t *Tally) tighten() {
	slices.Sort(t.closest)
	if len(t.closest) < t.rank() {
		return
	}
	t.closest = t.closest[:t.rank()]
	t.bound = t.closest[t.rank()-1]
	if t.tolerance.Accept == 0 || t.kept.Len() < t.pruneAt {
		return
	}
	n := 0
	for i, ending := range t.kept.Rows {
		if ending.Distance <= t.bound {
			t.kept.Rows[n] = ending
			copy(t.kept.ParametersOf(n), t.kept.ParametersOf(i))
			n++
		}
	}
	t.kept.Shorten(n)
	t.pruneAt = 2 * n
}

// Tolerance returns the one that the tally was made with.
func (t *Tally) Tolerance() Tolerance { return t.tolerance }

// Draws returns the number of draws taken in.
func (t *Tally) Draws() int64 { return t.draws }

// Running returns the acceptances and the ESS so far, or zeros if the tolerance is chosen afterwards.
func (t *Tally) Running() (accepted int, ess float64) { return t.accepted, t.sums.ess() }

// Reaches returns the index after the draw of the next batch that takes the ESS
// to target, if there is one. The tolerance must be fixed.
func (t *Tally) Reaches(target float64, batch *draw.Batch) (end int64, reached bool) {
	sums := t.sums
	for _, copies := range batch.Endings.ByDraw() {
		logWeight, _ := weigh(copies, t.tolerance.Epsilon)
		if sums.add(logWeight); sums.ess() >= target {
			return copies[0].Draw + 1, true
		}
	}
	return 0, false
}

// Closest returns the smallest distances in order: as many as Accept, or else a
// hundred, if so many draws were completed.
func (t *Tally) Closest() []float64 {
	t.tighten()
	return t.closest
}

// Sample returns the accepted draws so far.
func (t *Tally) Sample() *Sample {
	s := &Sample{Draws: t.draws, Epsilon: t.tolerance.Epsilon, Parameters: make([][]float64, t.kept.Width)}
	if closest := t.Closest(); t.tolerance.Accept > 0 && len(closest) > 0 {
		s.Epsilon = closest[len(closest)-1]
	}
	for first, copies := range t.kept.ByDraw() {
		if logWeight, distance := weigh(copies, s.Epsilon); distance <= s.Epsilon {
			s.add(copies[0], t.kept.ParametersOf(first), distance, logWeight)
		}
	}
	return s
}
