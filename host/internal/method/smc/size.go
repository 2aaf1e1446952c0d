package smc

import (
	"cmp"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/method/abc"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// usefulESS is enough for a generation to be the result, though the step's size has cut it short.
const usefulESS = 100

// affordable returns about how many draws the step's size allows in all, or +Inf.
func (m *Method) affordable() float64 {
	n := cmp.Or(float64(m.StateAt(0).Planned), math.Inf(1))
	if budget := m.Size.Budget.Seconds(); budget > 0 {
		n = min(n, float64(m.Draws)*budget/m.WallSeconds)
	}
	return n
}

// afford fits a new generation to the draws that are left. Its tolerance is widened until they can complete it or, if
// the step is open and they allow no further one, narrowed to use them all. If it would hardly be tighter than the
// present one, the draws go to that instead. It returns the round and its size.
func (m *Method) afford(round lazy.Round, draws int64) (lazy.Round, int64) {
	const margin, hardlyTighter, steps = 1.25, 0.7, 12
	left := m.affordable() - float64(m.Observed)
	if math.IsInf(left, 1) {
		return round, draws
	}
	needed := margin * max(round.TargetESS, usefulESS)
	if round.Tolerance == m.Tolerance {
		needed = margin * abc.LeastESS
	}
	now, proposal := m.Current.Sample(), m.Density(round)
	essPerHit := min(now.ESS/float64(m.Current.Draws())/m.schedule.rate(now.Tolerance, nil), 1)
	rate := func(epsilon float64) float64 { return m.schedule.rate(m.Tolerance.At(epsilon), proposal) }
	// Too few draws have come closer than FittedFor to predict a rate there.
	low, high := max(round.FittedFor, round.Tolerance.Epsilon), now.Epsilon
	switch ess := left * essPerHit * rate(low); {
	case ess < needed:
	case ess < narrowing*needed && m.Open && !round.Last:
		low = m.schedule.widened(m.Tolerance, m.schedule.distances(), m.schedule.hits/narrowing).Epsilon
	default:
		return round, draws
	}
	for range steps {
		if middle := (low + high) / 2; left*essPerHit*rate(middle) < needed {
			low = middle
		} else {
			high = middle
		}
	}
	if rate(high) < hardlyTighter*rate(now.Epsilon) {
		round.Tolerance, round.FittedFor, round.Last = m.Tolerance.At(high), max(high, round.FittedFor), false
		return round, draws
	}
	same := m.round
	if same.Generation > 1 {
		same.Proposal = round.Proposal
	}
	return same, int64(max(min(left, float64(m.Current.Draws())), m.schedule.hits))
}

// balance makes a new generation the last, if the one after it would accept too few. With n draws and K summaries, the
// best tolerance accepts a share in proportion to n^(−K/(K+4)) (Barber, Voss and Webster 2015).
func (m *Method) balance(round lazy.Round) lazy.Round {
	n, summaries := m.affordable(), float64(cmp.Or(len(m.Metric.Data()), mixture.Dimensions(m.Prior)))
	now := m.Current.Sample()
	rate := now.PlainESS / float64(m.Current.Draws())
	best := max(0.3*math.Pow(n, -summaries/(summaries+4)), 1.5*m.schedule.ess/max(n-float64(m.Draws), 1))
	if m.round.Generation > 1 && rate < narrowing*best {
		round.Last, round.Tolerance.Epsilon = true, now.Epsilon*math.Pow(min(best/rate, 1), 1/summaries)
		// The distances may level off above 0.
		reached := posterior.Widened(m.Tolerance, now.Distance, nil, abc.LeastESS)
		round.Tolerance.Epsilon = min(max(round.Tolerance.Epsilon, reached.Epsilon), now.Epsilon)
	}
	return round
}
