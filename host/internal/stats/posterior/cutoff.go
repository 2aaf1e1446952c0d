package posterior

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Cutoff finds the simulations whose weight is zero at a tolerance, or negligible there and at any tighter one.
// Its zero value is ready to use.
type Cutoff struct {
	closest core.Completion
	seen    bool
}

// Observe takes in a simulation.
func (c *Cutoff) Observe(completion core.Completion) {
	if !c.seen || completion.Distance < c.closest.Distance {
		c.closest, c.seen = completion, true
	}
}

// Keeps says whether a simulation may count. L alone cannot tell: far in the prior's tail, u may be smaller still.
func (c *Cutoff) Keeps(t core.Tolerance, completion core.Completion) bool {
	if t.Kernel.Bounded() {
		return completion.Distance <= t.Epsilon
	}
	// The closest is the yardstick, since its lead only grows as the tolerance falls.
	return !math.IsInf(completion.Distance, 1) && logProduct(t, completion) >= logProduct(t, c.closest)-core.Negligible
}

// logProduct returns log(u·L).
func logProduct(t core.Tolerance, c core.Completion) float64 { return c.LogRatio + t.Log(c.Distance) }
