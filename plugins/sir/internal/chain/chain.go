// Package chain advances many SIR chains at once, one in each vector lane.
// Every kernel gives the same bits. It imports nothing of the project.
//
// A transition is an infection with probability a/(a+1), where a = R0·S/M, and
// otherwise a recovery. With K = M/R0 and r uniform on [0, 1), that is the
// chance of r·(S+K) > K: no division, no branch, and no product that is added
// to, which a compiler might fuse on one machine and not on another.
package chain

// MaxPopulation keeps 2S + t, at most 3M, within a lane's 32 bits.
const MaxPopulation = 500_000_000

// Chain is one epidemic. It is plain data, so that it can be saved.
type Chain struct {
	Susceptible, Infectious int32
	Transitions             int32
	// K is the population over R0.
	K float32
	// Random is the state of a xoroshiro64* generator (Blackman and Vigna 2021).
	Random [2]uint32
}

// Seed sets the generator from well-mixed bits.
func (c *Chain) Seed(bits uint64) {
	c.Random = [2]uint32{uint32(bits) | 1, uint32(bits >> 32)} // never all zero
}

const width = 64

// lanes holds the chains in flight, by field. The assembly knows this layout.
type lanes struct {
	random0, random1 [width]uint32
	// twiceS is 2S. As I = I₀ + 2(S₀ − S) − t, a chain is alive at step t of a
	// block while 2S + t < bound. Once that fails, S stays as it is, so it fails for good.
	twiceS, bound [width]int32
	// twiceK is 2K, and threshold is 2K·2²⁴, to match 24 random bits.
	twiceK, threshold [width]float32
}

// Advance takes each chain to its end or to transition number until, whichever
// comes first. The generator of a chain that has ended is left in no set state.
func (k Kernel) Advance(chains []*Chain, until int32) {
	var (
		l      lanes
		inLane [width]*Chain
	)
	for {
		steps, reach, busy := int32(maxBlock), int32(0), false
		for i := range inLane {
			for inLane[i] == nil && len(chains) > 0 {
				if c := chains[0]; c.Infectious > 0 && c.Transitions < until {
					inLane[i] = c
					l.load(i, c)
				}
				chains = chains[1:]
			}
			if c := inLane[i]; c != nil {
				busy = true
				steps = min(steps, until-c.Transitions)
				reach = max(reach, c.Infectious)
			}
		}
		if !busy {
			return
		}
		// A lane idles from its chain's end to the block's. Small epidemics end soon.
		steps = min(steps, max(minBlock, reach))
		k.run(&l, steps)
		for i, c := range inLane {
			if c == nil {
				continue
			}
			l.store(i, c, steps)
			if c.Infectious == 0 || c.Transitions == until {
				inLane[i], l.bound[i] = nil, 0
			}
		}
	}
}

// A block is long enough to hide the cost of looking after the lanes between blocks.
const (
	minBlock = 128
	maxBlock = 2048
)

func (l *lanes) load(i int, c *Chain) {
	l.random0[i], l.random1[i] = c.Random[0], c.Random[1]
	l.twiceS[i] = 2 * c.Susceptible
	l.bound[i] = 2*c.Susceptible + c.Infectious
	l.twiceK[i] = 2 * c.K
	l.threshold[i] = c.K * (1 << 25)
}

func (l *lanes) store(i int, c *Chain, steps int32) {
	steps = min(steps, l.bound[i]-l.twiceS[i])
	l.bound[i] -= steps
	c.Transitions += steps
	c.Susceptible = l.twiceS[i] / 2
	c.Infectious = l.bound[i] - l.twiceS[i]
	c.Random = [2]uint32{l.random0[i], l.random1[i]}
}
