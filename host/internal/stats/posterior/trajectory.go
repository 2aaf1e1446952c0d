package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Trajectory records the states of some Markov chains. A state's weight is the number of iterations spent in it.
type Trajectory struct {
	// Tolerance is the one that the chains ran at.
	Tolerance core.Tolerance
	// Iterations is how many every chain has done.
	Iterations int64
	// stays has a list for each chain.
	stays [][]stay

	states core.Completions
	// firsts has the position in states of each state's first copy.
	firsts []int
}

// stay is a chain's time in one of the states, from an iteration until its next move.
type stay struct {
	from  int64
	state int
}

// NewTrajectory returns an empty trajectory for the given number of chains.
func NewTrajectory(chains int, tolerance core.Tolerance) *Trajectory {
	return &Trajectory{Tolerance: tolerance, stays: make([][]stay, chains)}
}

// Move notes that a chain is at a draw from some iteration on. Moves come in draw order.
func (t *Trajectory) Move(chain int, iteration int64, copies []core.Completion, parameters []float64) {
	if n := t.states.Len(); n == 0 || t.states.Rows[n-1].Draw != copies[0].Draw { // chains may share a start
		t.firsts, t.states.Width = append(t.firsts, n), len(parameters)
		for _, completion := range copies {
			t.states.Append(completion, parameters)
		}
	}
	t.stays[chain] = append(t.stays[chain], stay{iteration, len(t.firsts) - 1})
}

func (t *Trajectory) parametersOf(state int) []float64 { return t.states.ParametersOf(t.firsts[state]) }

// Visits lists each chain's moves to the states in which it spent any time.
func (t *Trajectory) Visits() [][]core.Visit {
	visits := make([][]core.Visit, len(t.stays))
	for chain, stays := range t.stays {
		for i, s := range stays {
			if s.from < t.Iterations && (i+1 == len(stays) || stays[i+1].from > s.from) {
				draw, parameters := t.states.Rows[t.firsts[s.state]].Draw, t.parametersOf(s.state)
				visits[chain] = append(visits[chain], core.Visit{Iteration: s.from, Draw: draw, Parameters: parameters})
			}
		}
	}
	return visits
}

// eachStay cuts each chain's iterations into equal blocks, and reports how long each stay lasts in each block.
func (t *Trajectory) eachStay(blocks int, report func(chain, block, state int, iterations float64)) {
	length := float64(t.Iterations) / float64(blocks)
	for chain, stays := range t.stays {
		block := 0
		for i, s := range stays {
			from, to := float64(s.from), float64(t.Iterations)
			if i+1 < len(stays) {
				to = min(to, float64(stays[i+1].from))
			}
			for from < to {
				end := to
				if edge := float64(block+1) * length; block < blocks-1 && edge <= to {
					end = edge
				}
				if end > from {
					report(chain, block, s.state, end-from)
				}
				from = end
				if end < to {
					block++
				}
			}
		}
	}
}

// Sample returns the states at the chains' own tolerance, or at a tighter one by the ratio of
// the two kernels (Vihola and Franks 2020). Its ESS is the least of any parameter's. Its
// evidence means nothing, and is for the caller to replace.
func (t *Trajectory) Sample(tolerance core.Tolerance) *core.Sample {
	b := newBuilder(tolerance, t.Iterations*int64(len(t.stays)), t.states.Width)
	c := &chains{Trajectory: t, iterations: make([]float64, len(t.firsts))}
	t.eachStay(1, func(_, _, state int, iterations float64) { c.iterations[state] += iterations })
	for first, copies := range t.states.ByDraw() {
		own, _ := Weigh(t.Tolerance, copies)
		row := b.Len()
		b.add(copies, t.states.ParametersOf(first), math.Log(c.iterations[len(c.rows)])-own)
		if b.Len() == row {
			row = -1
		}
		c.rows = append(c.rows, row)
	}
	s := b.finish()
	s.Error = c.error
	for j := 0; j < len(s.Parameters) && s.Len() > 0; j++ {
		mean, sd := moments(s.Parameters[j], s.Weight, s.Parameters[j][0])
		if se := meanError(s, s.Parameters[j], mean); se > 0 {
			s.ESS = min(s.ESS, sd*sd/(se*se))
		}
	}
	return s
}

// chains ties the rows of a sample to a trajectory.
type chains struct {
	*Trajectory
	// For each state, rows holds its row in the sample or −1, and iterations the time spent in it.
	rows       []int
	iterations []float64
}

// error is the standard error of a sum with a term for each row, by Geyer's (1992) initial monotone sequence on
// blocks of iterations. The chains are not centred separately, so disagreement between them raises it.
func (c *chains) error(terms []float64) float64 {
	blocks := int(min(c.Iterations, 64))
	sums := make([]float64, blocks*len(c.stays))
	c.eachStay(blocks, func(chain, block, state int, iterations float64) {
		if row := c.rows[state]; row >= 0 {
			sums[chain*blocks+block] += terms[row] * iterations / c.iterations[state]
		}
	})
	autocovariance := func(lag int) (sum float64) {
		for chain := range slices.Chunk(sums, blocks) {
			sum += floats.Dot(chain[min(lag, blocks):], chain[:blocks-min(lag, blocks)])
		}
		return sum
	}
	total, lag := -autocovariance(0), 0
	for pair := math.Inf(1); lag < blocks; lag += 2 {
		if pair = min(pair, autocovariance(lag)+autocovariance(lag+1)); pair <= 0 {
			break
		}
		total += 2 * pair
	}
	// Subtracting the overall mean biases the variance downwards, which the divisor corrects.
	total = max(total, autocovariance(0)) / (1 - float64(min(2*lag, blocks))/float64(len(sums)))
	var v variance
	for chain := range slices.Chunk(sums, blocks) {
		for batch := range slices.Chunk(chain, max(lag, 1)) {
			v.add(floats.Sum(batch))
		}
	}
	return math.Sqrt(total) * v.tFactor()
}

// RHat is the split R̂ of a parameter (Gelman and others 2013). It is 1 if the parameter
// has kept one value, and +Inf if each half of a chain has.
func (t *Trajectory) RHat(parameter int) float64 {
	first := t.parametersOf(0)
	means, squares := make([]float64, 2*len(t.stays)), make([]float64, 2*len(t.stays))
	t.eachStay(2, func(chain, half, state int, iterations float64) {
		x, share := t.parametersOf(state)[parameter]-first[parameter], 2*iterations/float64(t.Iterations)
		means[2*chain+half] += share * x
		squares[2*chain+half] += share * x * x
	})
	within := max(floats.Sum(squares)-floats.Dot(means, means), 0) / float64(len(means))
	between := stat.Variance(means, nil)
	if between == 0 {
		return 1
	}
	return math.Sqrt(1 + between/within)
}
