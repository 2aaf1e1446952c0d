package tune

import (
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// These are the numbers of acceptances that section 6.2 of the paper tunes for.
const (
	conservativeHits = 100
	standardHits     = 30
)

// tuningTolerance returns the ε₁ of section 4.2.2, given how many simulations have finished at each distance. It
// may sort the two slices.
func (t *Tuner) tuningTolerance(distances, simulations []float64, drawn, planned int64) core.Tolerance {
	hits := float64(t.Hits)
	switch {
	case t.Epsilon1 != nil:
		return t.Tolerance.At(*t.Epsilon1)
	case t.Hits > 0:
	case t.Tuning != core.Standard:
		hits = min(conservativeHits, float64(len(distances))/7)
	case t.Tolerance.Accept == 0:
		return t.Tolerance // a model of the distance needs no hits
	default:
		hits = standardHits
	}
	if t.Tuning == core.Auto && (planned == 0 || t.HasBudget && planned > growth*drawn) {
		planned = growth * drawn // the next round may be the last
	}
	// A tolerance that is chosen afterwards will accept about this many of the draws so far.
	wanted := 0.0
	if planned > 0 {
		wanted = float64(t.Tolerance.Accept) * min(1, float64(drawn)/float64(planned))
	}
	if t.Tolerance.Kernel != core.Uniform {
		return posterior.Widened(t.Tolerance, distances, simulations, max(hits, wanted))
	}

	stat.SortWeighted(distances, simulations)
	var tighter, reached struct{ distance, simulations float64 }
	for i, distance := range distances {
		if distance > reached.distance {
			if reached.simulations >= max(hits, wanted) {
				break
			}
			tighter = reached
		}
		reached.distance, reached.simulations = distance, reached.simulations+simulations[i]
	}
	// If ties overshoot the target by far, the next smaller distance is more informative despite its few hits.
	if t.Hits == 0 && reached.simulations > 5*hits && tighter.simulations >= max(hits/5, wanted, 5) {
		reached = tighter
	}
	return t.Tolerance.At(max(t.Tolerance.Epsilon, reached.distance))
}
