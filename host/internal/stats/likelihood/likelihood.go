// Package likelihood learns the likelihood of some data from simulations. It factors it in the order of the summaries,
//
//	L(θ) = P(success | θ) · Π q_k(y_k | y_1 … y_{k−1}, θ),
//
// and fits each factor by a sparse regression, which a network corrects where held-out simulations show
// that it does better. The simulations' parameters may come from anywhere, and need no weights.
package likelihood

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Options say where a fit must be good, and how hard to try.
type Options struct {
	// Near is a sample of the parameters at which the likelihood is wanted. Simulations far from them are left out.
	Near [][]float64
	// Thorough trains more networks, for longer.
	Thorough bool
	Seed     uint64
	// Order has the position of each factor's summary, or is nil for the data's order. A stopped simulation must have
	// the first summaries in it.
	Order []int
}

// Model is a learned likelihood. It is safe for concurrent use.
type Model struct {
	// coordinates are the fit's covariates. inputs lacks those that only the noise depends on.
	coordinates, inputs coordinates
	region              region
	// success is nil if no simulation failed. One of summaries and emulator is nil.
	success, summaries *factors
	emulator           *emulator
	// Used is the number of simulations in the region of the fit.
	Used int
	// Unmatched lists the summaries that were constant in those simulations, at a value other than the observed one.
	Unmatched []int
}

// maxFloats bounds the number of floats that a fit holds at once.
const maxFloats = 60_000_000

// Fit learns the likelihood of the observed summaries. It needs some tens of simulations that did not fail.
func Fit(in Inputs, observed []float64, simulations []core.Example, options Options) *Model {
	m, succeeded := newModel(in, len(observed), simulations, options)
	order := options.Order
	for k := len(order); k < len(observed); k++ {
		order = append(order, k)
	}
	s := m.newSample(succeeded, order)
	m.summaries = fitFactors(s, inOrder(observed, order), options)
	for k := range m.summaries.outputs {
		m.summaries.outputs[k].summary = order[m.summaries.outputs[k].summary]
	}
	for k, position := range order {
		values := s.column(k, s.rowsWhere(func(i int) bool { return k < s.to[i] }))
		if len(values) > 0 && slices.Min(values) == slices.Max(values) && values[0] != observed[position] {
			m.Unmatched = append(m.Unmatched, position)
		}
	}
	return m
}

// newModel chooses the region, learns the chance of success there, and returns the simulations to learn the rest from.
func newModel(in Inputs, summaries int, simulations []core.Example, options Options) (*Model, []core.Example) {
	m := &Model{coordinates: in.coordinates, inputs: in.coordinates}
	m.region = newRegion(m.coordinates.all(options.Near), m.coordinates)
	near := m.nearest(simulations)
	// Any fit must stay within memory; the divisor is about the floats held for each simulation. A quick fit only
	// steers the next round, so a subsample is enough for it.
	d := len(m.coordinates)
	most := max(maxFloats/(19*summaries+d*d/2+4*maxTerms), 1000)
	if !options.Thorough {
		most = min(most, (1000+100*d+len(near)/8)*len(near)/max(len(core.Whole(near)), 1))
	}
	succeeded := slices.DeleteFunc(slices.Clone(near), func(s core.Example) bool { return s.Summaries == nil })
	m.Used = len(near)
	if len(succeeded) < len(near) {
		ended := thin(core.Whole(near), most)
		for i := range ended { // the one summary is 1 for a success and 0 for a failure
			ended[i].Summaries = []float64{float64(min(len(ended[i].Summaries), 1))}
		}
		m.success = fitFactors(m.newSample(ended, []int{0}), []float64{1}, options)
	}
	return m, thin(succeeded, most)
}

// thin returns an evenly spaced subsample, no larger than most.
func thin[T any](all []T, most int) (some []T) {
	for i, n := 0, min(most, len(all)); i < n; i++ {
		some = append(some, all[i*len(all)/n])
	}
	return some
}

// chunk is how many parameter values are evaluated together.
const chunk = 64

// Log returns the log-likelihood at each of some parameter values. Outside the region of the fit, it is the value at
// the region's edge less a quadratic penalty.
func (m *Model) Log(parameters [][]float64) []float64 {
	logs := make([]float64, len(parameters))
	inParallel((len(parameters)+chunk-1)/chunk, func(c int) {
		some := parameters[c*chunk : min((c+1)*chunk, len(parameters))]
		points := m.coordinates.all(some)
		sums := logs[c*chunk:][:len(points)]
		for i, x := range points {
			excess := m.region.project(x)
			sums[i] = -2 * excess * excess
		}
		if m.emulator != nil {
			m.emulator.addLogs(points, some, sums)
		} else {
			m.summaries.addLogs(points, sums)
		}
		if m.success != nil {
			m.success.addLogs(points, sums)
		}
	})
	return logs
}

// inParallel calls work with each number below n, on all cores.
func inParallel(n int, work func(i int)) {
	var (
		next    atomic.Int64
		workers sync.WaitGroup
	)
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := int(next.Add(1) - 1); i < n; i = int(next.Add(1) - 1) {
				work(i)
			}
		})
	}
	workers.Wait()
}
