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

	"gonum.org/v1/gonum/floats"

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
	// coordinates are those of the fit, and inputs those of the model alone.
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
		for i := range ended {
			ended[i].Summaries = []float64{float64(min(len(ended[i].Summaries), 1))}
		}
		m.success = fitFactors(m.newSample(ended, []int{0}), []float64{1}, options)
	}
	return m, thin(succeeded, most)
}

// thin returns an evenly spaced subsample of the simulations, no larger than most.
func thin(simulations []core.Example, most int) (some []core.Example) {
	for i, n := 0, min(most, len(simulations)); i < n; i++ {
		some = append(some, simulations[i*len(simulations)/n])
	}
	return some
}

func (m *Model) split(simulations []core.Example) (points, summaries [][]float64) {
	for _, s := range simulations {
		points, summaries = append(points, m.coordinates.of(s.Parameters)), append(summaries, s.Summaries)
	}
	return points, summaries
}

// nearest returns the simulations in the region, nearest first. It widens the region until they are enough.
func (m *Model) nearest(simulations []core.Example) []core.Example {
	distances, order := make([]float64, len(simulations)), make([]int, len(simulations))
	for i, s := range simulations {
		distances[i] = m.region.distance(m.coordinates.of(s.Parameters))
	}
	floats.ArgsortStable(distances, order)
	d := len(m.coordinates)
	least := min(max(len(order)/4, 40+15*d), 200+50*d)
	var near []core.Example
	successes := 0
	for rank, i := range order {
		if successes >= least && distances[rank] > m.region.radius {
			break
		}
		near = append(near, simulations[i])
		if simulations[i].Summaries != nil && !simulations[i].IsStopped() {
			successes++
		}
		m.region.radius = max(m.region.radius, distances[rank])
	}
	return near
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

// Beyond returns the share of a sample that lies outside the region of the fit.
func (m *Model) Beyond(sample [][]float64) (share float64) {
	for _, x := range m.coordinates.all(sample) {
		if m.region.distance(x) > m.region.radius {
			share += 1 / float64(len(sample))
		}
	}
	return share
}

// Within returns the simulations that lie in the ellipsoid of a sample.
func (m *Model) Within(sample [][]float64, simulations []core.Example) (within []core.Example) {
	if m.inputs == nil {
		return simulations
	}
	r := newRegion(m.inputs.all(sample), m.inputs)
	for _, s := range simulations {
		if r.distance(m.inputs.of(s.Parameters)) <= r.radius {
			within = append(within, s)
		}
	}
	return within
}
