package posterior

import (
	"cmp"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Accumulator takes batches in draw order, and keeps only what may be accepted.
type Accumulator struct {
	tolerance core.Tolerance
	draws     int64
	kept      core.Completions
	// closest holds the smallest distances, at most one per draw. least is the smallest, and bound was the rank-th
	// smallest at the last sort.
	closest      []float64
	least, bound float64
	cutoff       Cutoff
	// pruneAt is the size of kept at which it is next worth pruning.
	pruneAt int
	// With a fixed tolerance, these are always up to date.
	accepted int
	sums     sums
}

// hintRank is the number of acceptances for which a tolerance is suggested when a run accepts nothing.
const hintRank = 100

// NewAccumulator returns an empty accumulator for draws with the given number of parameters.
func NewAccumulator(tolerance core.Tolerance, parameters int) *Accumulator {
	kept := core.Completions{Width: parameters}
	return &Accumulator{tolerance: tolerance, kept: kept, least: math.MaxFloat64, bound: math.MaxFloat64}
}

// Add takes in the next batch.
func (a *Accumulator) Add(batch *core.Batch) {
	a.draws += batch.Draws
	for first, copies := range batch.Completions.ByDraw() {
		if a.ignores(copies) {
			continue
		}
		widest, before, least := a.widest(), a.kept.Len(), math.Inf(1)
		for i := range copies {
			least = min(least, copies[i].Distance)
			a.cutoff.Observe(copies[i])
			if a.cutoff.Keeps(widest, copies[i]) {
				a.kept.Append(copies[i], batch.Completions.ParametersOf(first+i))
			}
		}
		if a.tolerance.Accept == 0 {
			logWeight, _ := Weigh(a.tolerance, copies)
			a.sums.add(logWeight)
			if a.kept.Len() > before {
				a.accepted++
			}
		}
		if least < a.bound {
			a.least = min(a.least, least)
			if a.closest = append(a.closest, least); len(a.closest) >= 2*a.rank() {
				a.prune()
			}
		}
	}
}

// ignores says, quickly, that a draw is too far to change anything. Most are.
func (a *Accumulator) ignores(copies []core.Completion) bool {
	distance := copies[0].Distance
	return len(copies) == 1 && distance > a.bound && distance > a.tolerance.Epsilon && a.tolerance.Kernel.Bounded()
}

// rank is how many of the smallest distances are needed.
func (a *Accumulator) rank() int { return cmp.Or(a.tolerance.Accept, hintRank) }

// Limit is the largest distance whose L is not negligible. It never rises.
func (a *Accumulator) Limit() float64 { return a.widest().Reach(a.least) }

// widest returns the widest tolerance that the sample may yet have.
func (a *Accumulator) widest() core.Tolerance {
	if a.tolerance.Accept > 0 {
		return a.tolerance.Admitting(a.bound)
	}
	return a.tolerance
}

// prune tightens bound, and from time to time drops the simulations that can no longer be accepted.
func (a *Accumulator) prune() {
	slices.Sort(a.closest)
	if len(a.closest) < a.rank() {
		return
	}
	a.closest = a.closest[:a.rank()]
	a.bound = a.closest[a.rank()-1]
	if a.kept.Len() < a.pruneAt {
		return
	}
	n, widest := 0, a.widest()
	for i, completion := range a.kept.Rows {
		if a.cutoff.Keeps(widest, completion) {
			a.kept.Rows[n] = completion
			copy(a.kept.ParametersOf(n), a.kept.ParametersOf(i))
			n++
		}
	}
	a.kept.Shorten(n)
	a.pruneAt = 2 * n
}

// Tolerance returns the one that the accumulator was made with.
func (a *Accumulator) Tolerance() core.Tolerance { return a.tolerance }

// Running returns the acceptances and the ESS so far, or zeros if the tolerance is chosen afterwards.
func (a *Accumulator) Running() (accepted int, ess float64) { return a.accepted, a.sums.ess() }

// Reaches returns the index after the draw of the next batch that takes the ESS
// to target, if there is one. The tolerance must be fixed.
func (a *Accumulator) Reaches(target float64, batch *core.Batch) (end int64, reached bool) {
	sums := a.sums
	for _, copies := range batch.Completions.ByDraw() {
		if a.ignores(copies) {
			continue
		}
		logWeight, _ := Weigh(a.tolerance, copies)
		sums.add(logWeight)
		if sums.ess() >= target {
			return copies[0].Draw + 1, true
		}
	}
	return 0, false
}

// Closest returns the smallest distances in order: at most Accept of them, or 100 if the tolerance is fixed.
func (a *Accumulator) Closest() []float64 {
	a.prune()
	return a.closest
}

// Draw returns the completions and the parameters of a draw in the sample.
func (a *Accumulator) Draw(index int64) (copies []core.Completion, parameters []float64) {
	return slices.Clone(a.kept.Of(index)), slices.Clone(a.kept.ParametersOf(a.kept.Find(index)))
}

// Sample returns the accepted draws so far.
func (a *Accumulator) Sample() *core.Sample {
	if closest := a.Closest(); a.tolerance.Accept > 0 && len(closest) > 0 {
		return a.SampleAt(a.tolerance.Admitting(closest[len(closest)-1]), math.MaxInt)
	}
	return a.SampleAt(a.tolerance, math.MaxInt)
}

// SampleAt returns the first rows of the sample at a tolerance that is no wider than the accumulator's.
func (a *Accumulator) SampleAt(tolerance core.Tolerance, rows int) *core.Sample {
	s := newBuilder(tolerance, a.draws, a.kept.Width)
	tooFar := func(c core.Completion) bool { return c.Distance > tolerance.Epsilon }
	if !tolerance.Kernel.Bounded() {
		heaviest := math.Inf(-1)
		for _, c := range a.kept.Rows {
			heaviest = max(heaviest, logProduct(tolerance, c))
		}
		// Negligible copies are left out, since whether they were kept depends on when they arrived.
		tooFar = func(c core.Completion) bool { return logProduct(tolerance, c) < heaviest-core.Negligible }
	}
	var within []core.Completion
	for first, copies := range a.kept.ByDraw() {
		if within = slices.DeleteFunc(append(within[:0], copies...), tooFar); len(within) > 0 {
			s.add(within, a.kept.ParametersOf(first), 0)
		}
		if s.Len() == rows {
			break
		}
	}
	return s.finish()
}
