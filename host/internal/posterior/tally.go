package posterior

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
)

// Tally takes batches in draw order, and keeps only what may be accepted.
type Tally struct {
	tolerance Tolerance
	draws     int64
	kept      draw.Endings
	// closest holds at least the smallest distances, one for each draw; bound is the largest that matters.
	closest      []float64
	least, bound float64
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
	return &Tally{tolerance: tolerance, kept: draw.Endings{Width: parameters}, least: math.MaxFloat64, bound: math.MaxFloat64}
}

// Add takes in the next batch.
func (t *Tally) Add(batch *draw.Batch) {
	t.draws += batch.Draws
	for first, copies := range batch.Endings.ByDraw() {
		limit, least := t.Limit(), math.Inf(1)
		for i := range copies {
			least = min(least, copies[i].Distance)
			if copies[i].Distance <= limit {
				t.kept.Append(copies[i], batch.Endings.ParametersOf(first+i))
			}
		}
		if t.tolerance.Accept == 0 {
			logWeight, _ := t.tolerance.Weigh(copies)
			if t.sums.add(logWeight); least <= limit {
				t.accepted++
			}
		}
		if least < t.bound {
			t.least = min(t.least, least)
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

// Limit is the largest distance that may yet be accepted. It never rises.
func (t *Tally) Limit() float64 {
	if t.tolerance.Accept > 0 {
		return t.tolerance.Admitting(t.bound).Reach(t.least)
	}
	return t.tolerance.Reach(t.least)
}

func (t *Tally) tighten() {
	slices.Sort(t.closest)
	if len(t.closest) < t.rank() {
		return
	}
	t.closest = t.closest[:t.rank()]
	t.bound = t.closest[t.rank()-1]
	if t.kept.Len() < t.pruneAt {
		return
	}
	n, limit := 0, t.Limit()
	for i, ending := range t.kept.Rows {
		if ending.Distance <= limit {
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
		logWeight, _ := t.tolerance.Weigh(copies)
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

// Draw returns the endings and the parameters of a draw in the sample.
func (t *Tally) Draw(index int64) (copies []draw.Ending, parameters []float64) {
	return slices.Clone(t.kept.Of(index)), slices.Clone(t.kept.ParametersOf(t.kept.Find(index)))
}

// Sample returns the accepted draws so far.
func (t *Tally) Sample() *Sample {
	if closest := t.Closest(); t.tolerance.Accept > 0 && len(closest) > 0 {
		return t.SampleAt(t.tolerance.Admitting(closest[len(closest)-1]), math.MaxInt)
	}
	return t.SampleAt(t.tolerance, math.MaxInt)
}

// SampleAt returns the first rows of the sample at a tolerance that is no wider than the tally's.
func (t *Tally) SampleAt(tolerance Tolerance, rows int) *Sample {
	s := &Sample{Draws: t.draws, Tolerance: tolerance, Parameters: make([][]float64, t.kept.Width)}
	reach := s.Reach(t.least)
	var within []draw.Ending // what else is kept depends on when it came
	for first, copies := range t.kept.ByDraw() {
		if within = slices.DeleteFunc(append(within[:0], copies...), func(e draw.Ending) bool { return e.Distance > reach }); len(within) > 0 {
			s.add(within, t.kept.ParametersOf(first), 0)
		}
		if s.Len() == rows {
			break
		}
	}
	s.LogEvidence, s.EvidenceError = s.evidence()
	return s
}
