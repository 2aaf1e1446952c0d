package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
)

// Trajectory is where some Markov chains have been. A state's weight is the number of iterations spent in it.
type Trajectory struct {
	// Tolerance is the one that the chains ran at.
	Tolerance Tolerance
	// Iterations is how many every chain has done.
	Iterations int64
	// Visits has a list for each chain.
	Visits [][]Visit

	states draw.Endings
	// firsts has the position in states of each state's first copy.
	firsts []int
}

// Visit is a stay in one of the states, which lasts until the chain's next visit.
type Visit struct {
	From  int64
	State int
}

// Move notes that a chain is at a draw from some iteration on. Moves come in draw order.
func (t *Trajectory) Move(chain int, iteration int64, copies []draw.Ending, parameters []float64) {
	if n := t.states.Len(); n == 0 || t.states.Rows[n-1].Draw != copies[0].Draw { // chains may share a start
		t.firsts, t.states.Width = append(t.firsts, n), len(parameters)
		for _, ending := range copies {
			t.states.Append(ending, parameters)
		}
	}
	t.Visits[chain] = append(t.Visits[chain], Visit{iteration, len(t.firsts) - 1})
}

// State returns a state's draw and parameters.
func (t *Trajectory) State(state int) (index int64, parameters []float64) {
	return t.states.Rows[t.firsts[state]].Draw, t.states.ParametersOf(t.firsts[state])
}

// eachStay cuts each chain's iterations into so many equal blocks, and reports how long each visit lasts in each.
func (t *Trajectory) eachStay(blocks int, stay func(chain, block, state int, iterations float64)) {
	length := float64(t.Iterations) / float64(blocks)
	for chain, visits := range t.Visits {
		block := 0
		for i, visit := range visits {
			from, to := float64(visit.From), float64(t.Iterations)
			if i+1 < len(visits) {
				to = min(to, float64(visits[i+1].From))
			}
			for from < to {
				end := to
				if edge := float64(block+1) * length; block < blocks-1 && edge <= to {
					end = edge
				}
				if end > from {
					stay(chain, block, visit.State, end-from)
				}
				if from = end; end < to {
					block++
				}
			}
		}
	}
}

// Sample returns the states at the chains' own tolerance, or at a tighter one by the ratio of
// the two kernels (Vihola and Franks 2020). Its evidence is left to the caller.
func (t *Trajectory) Sample(tolerance Tolerance) *Sample {
	s := &Sample{Draws: t.Iterations * int64(len(t.Visits)), Tolerance: tolerance, Parameters: make([][]float64, t.states.Width)}
	s.chains = &chains{Trajectory: t, stays: make([]float64, len(t.firsts))}
	t.eachStay(1, func(_, _, state int, iterations float64) { s.chains.stays[state] += iterations })
	for first, copies := range t.states.ByDraw() {
		own, _ := t.Tolerance.Weigh(copies)
		row := s.Len()
		if s.add(copies, t.states.ParametersOf(first), math.Log(s.chains.stays[len(s.chains.rows)])-own); s.Len() == row {
			row = -1
		}
		s.chains.rows = append(s.chains.rows, row)
	}
	s.chains.ess = s.sums.ess()
	for j, weights := 0, s.Weights(); j < len(s.Parameters) && s.Len() > 0; j++ {
		mean, sd := moments(s.Parameters[j], weights, s.Parameters[j][0])
		if meanError := s.meanError(s.Parameters[j], weights, mean); meanError > 0 {
			s.chains.ess = min(s.chains.ess, sd*sd/(meanError*meanError))
		}
	}
	return s
}

// chains ties the rows of a sample to a trajectory.
type chains struct {
	*Trajectory
	// Each state has its row or −1, and the iterations spent in it.
	rows  []int
	stays []float64
	// ess is the least of any parameter's.
	ess float64
}

// error is the standard error of a sum with a term for each row, by Geyer's (1992) initial monotone
// sequence on blocks of iterations. No chain's own mean is taken off, so chains that disagree raise it.
func (c *chains) error(terms []float64) float64 {
	blocks := int(min(c.Iterations, 64))
	sums := make([]float64, blocks*len(c.Visits))
	c.eachStay(blocks, func(chain, block, state int, iterations float64) {
		if row := c.rows[state]; row >= 0 {
			sums[chain*blocks+block] += terms[row] * iterations / c.stays[state]
		}
	})
	products := func(lag int) (sum float64) {
		for chain := range slices.Chunk(sums, blocks) {
			sum += floats.Dot(chain[min(lag, blocks):], chain[:blocks-min(lag, blocks)])
		}
		return sum
	}
	total, lag := -products(0), 0
	for pair := math.Inf(1); lag < blocks; lag += 2 {
		if pair = min(pair, products(lag)+products(lag+1)); pair <= 0 {
			break
		}
		total += 2 * pair
	}
	// Taking off the common mean has hidden a share of the variance.
	total = max(total, products(0)) / (1 - float64(min(2*lag, blocks))/float64(len(sums)))
	var v variance
	for chain := range slices.Chunk(sums, blocks) {
		for stretch := range slices.Chunk(chain, max(lag, 1)) {
			v.add(floats.Sum(stretch))
		}
	}
	return math.Sqrt(total) * v.widening()
}

// RHat is the split R̂ of a parameter (Gelman and others 2013). It is 1 if the parameter
// has kept one value, and +Inf if each half of a chain has.
func (t *Trajectory) RHat(parameter int) float64 {
	_, first := t.State(0)
	means, squares := make([]float64, 2*len(t.Visits)), make([]float64, 2*len(t.Visits))
	t.eachStay(2, func(chain, half, state int, iterations float64) {
		_, parameters := t.State(state)
		x, share := parameters[parameter]-first[parameter], 2*iterations/float64(t.Iterations)
		means[2*chain+half] += share * x
		squares[2*chain+half] += share * x * x
	})
	within, between := max(floats.Sum(squares)-floats.Dot(means, means), 0)/float64(len(means)), stat.Variance(means, nil)
	if between == 0 {
		return 1
	}
	return math.Sqrt(1 + between/within)
}
