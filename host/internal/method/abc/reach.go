package abc

import (
	"fmt"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// LeastESS is the least ESS at which a population is of use as a result.
const LeastESS = 30

// A step that only its ESS can end is reviewed at firstReview draws, and each time that they have doubled.
const (
	firstReview = 25_000
	// A proposal that has made so many draws is not about to improve much.
	settledDraws = 100_000
	// After mostDraws, a step with next to no ESS gives up.
	mostDraws = 50_000_000
	// So does a step that can expect to accept a smaller share of its draws than rarest.
	rarest = 1e-9
)

// nextReview returns the number of draws at the first review after draws, or math.MaxInt64 if there are no reviews.
func (b *Base) nextReview(draws int64) int64 {
	if b.Size.Draws > 0 || b.Size.Simulations > 0 || b.Size.Budget > 0 {
		return math.MaxInt64
	}
	review := int64(firstReview)
	for review <= draws {
		review *= 2
	}
	return review
}

// whyUnreachable says why the step's tolerance is out of reach, if it is.
func (b *Base) whyUnreachable(ess float64) string {
	now, epsilon := b.Current, b.Tolerance.Epsilon
	if b.Observed >= mostDraws && ess < min(LeastESS, b.Size.ESS/10) {
		return "there is next to no effective sample at it after " + text.Grouped(b.Observed) + " draws"
	}
	closest := slices.Clone(now.Closest())
	if b.Previous != nil && slices.Equal(b.Previous.scale, now.scale) {
		closest = append(closest, b.Previous.Closest()...)
	}
	slices.Sort(closest)
	if closest = closest[:min(len(closest), 100)]; len(closest) == 0 {
		return "no simulation has ended with a finite distance"
	}
	least, tenth, last := closest[0], closest[len(closest)/10], closest[len(closest)-1]
	if least <= epsilon || !b.Tolerance.Kernel.Bounded() {
		return ""
	}
	if last == least && b.Observed < 4*settledDraws { // a step in the distances shows no trend
		return ""
	}
	if last-least < 0.1*(last-epsilon) {
		return fmt.Sprintf("the distances level off at about %.4g, so the model may be unable to match the data any better",
			least)
	}
	// Near 0, the share of draws within a distance falls as a power of it. Distances that tie are counts, and may well
	// reach 0.
	share := 10 / float64(now.Draws()) * math.Pow(epsilon/tenth, math.Ln10/math.Log(last/tenth))
	if ties := len(slices.Compact(closest)) < len(closest); !ties && share < rarest &&
		(epsilon == 0 || now.Draws() >= settledDraws) {
		return fmt.Sprintf(
			"the closest simulation was at %.4g, and by the trend fewer than one in a billion would come within it", least)
	}
	return ""
}
