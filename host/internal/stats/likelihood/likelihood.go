// Package likelihood learns the likelihood of some data from simulations. It factors it in the order of the summaries,
//
//	L(θ) = P(success | θ) · Π q_k(y_k | y_1 … y_{k−1}, θ),
//
// and fits each factor by a sparse regression, which a network corrects where held-out simulations show
// that it does better. The simulations' parameters may come from anywhere, and need no weights.
package likelihood

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Options say where a fit must be good, and how hard to try.
type Options struct {
	// Near is a sample of the parameters at which the likelihood is wanted. Simulations far from them are left out.
	Near [][]float64
	// Thorough trains more networks, for longer.
	Thorough bool
	Seed     uint64
}

// Model is a learned likelihood. It is safe for concurrent use.
type Model struct {
	coordinates coordinates
	region      region
	// success is nil if no simulation failed.
	success, summaries *factors
	// Used is the number of simulations in the region of the fit.
	Used int
	// Unmatched lists the summaries that were constant in those simulations, at a value other than the observed one.
	Unmatched []int
}

// maxFloats bounds the number of floats that a fit holds at once.
const maxFloats = 60_000_000

// Fit learns the likelihood of the observed summaries. It needs some tens of simulations that did not fail.
func Fit(p *prior.Prior, observed []float64, simulations []core.Example, options Options) *Model {
	m := &Model{coordinates: newCoordinates(p)}
	m.region = newRegion(m.coordinates.all(options.Near), m.coordinates)
	near := m.nearest(simulations)
	// Any fit must stay within memory; the divisor is about the floats held for each simulation. A quick fit only
	// steers the next round, so a subsample is enough for it.
	d := len(m.coordinates)
	most := max(maxFloats/(19*len(observed)+d*d/2+4*maxTerms), 1000)
	if !options.Thorough {
		most = min(most, 1000+100*d+len(near)/8)
	}
	succeeded := slices.DeleteFunc(slices.Clone(near), func(s core.Example) bool { return s.Summaries == nil })
	if m.Used = len(near); len(succeeded) < len(near) {
		points, flags := m.thin(near, most)
		for i := range flags {
			flags[i] = []float64{float64(min(len(flags[i]), 1))}
		}
		m.success = fitFactors(points, flags, []float64{1}, options)
	}
	points, summaries := m.thin(succeeded, most)
	m.summaries = fitFactors(points, summaries, observed, options)
	for k, value := range observed {
		differs := func(s []float64) bool { return s[k] != summaries[0][k] }
		if value != summaries[0][k] && !slices.ContainsFunc(summaries, differs) {
			m.Unmatched = append(m.Unmatched, k)
		}
	}
	return m
}

// thin returns the coordinates and summaries of an evenly spaced subsample of the simulations, no larger than most.
func (m *Model) thin(simulations []core.Example, most int) (points, summaries [][]float64) {
	n := min(most, len(simulations))
	for i := range n {
		s := simulations[i*len(simulations)/n]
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
		if near = append(near, simulations[i]); simulations[i].Summaries != nil {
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
		points := m.coordinates.all(parameters[c*chunk : min((c+1)*chunk, len(parameters))])
		sums := logs[c*chunk:][:len(points)]
		for i, x := range points {
			excess := m.region.project(x)
			sums[i] = -2 * excess * excess
		}
		m.summaries.addLogs(points, sums)
		if m.success != nil {
			m.success.addLogs(points, sums)
		}
	})
	return logs
}

// Describe returns diagnostics of each factor, given a sample of the posterior. It ignores the networks.
func (m *Model) Describe(sample [][]float64) []core.Factor {
	f, n := m.summaries, float64(len(sample))
	at := f.predict(f.design(m.coordinates.all(sample)))
	fits := make([]core.Factor, len(f.outputs))
	for k, o := range f.outputs {
		fits[k] = core.Factor{
			Summary: o.summary, Residual: stat.Mean(at[k].innovation, nil),
			Noise: math.Exp(stat.Mean(at[k].logScale, nil)) / o.spread, Information: make([]float64, len(sample[0])),
		}
	}
	for j := range sample[0] {
		// This is the Fisher information of a normal for a move of one posterior sd. Each draw takes parameter j from
		// the next draw. That move has twice the posterior's variance, hence the division by 2.
		moved := make([][]float64, len(sample))
		for i := range moved {
			moved[i] = slices.Clone(sample[i])
			moved[i][j] = sample[(i+1)%len(sample)][j]
		}
		total := 0.0
		for k, there := range f.predict(f.design(m.coordinates.all(moved))) {
			for i := range moved {
				shift := (there.mean[i] - at[k].mean[i]) * math.Exp(-at[k].logScale[i])
				stretch := there.logScale[i] - at[k].logScale[i]
				fits[k].Information[j] += (shift*shift + 2*stretch*stretch) / (2 * n)
			}
			total += fits[k].Information[j]
		}
		for k := range fits {
			fits[k].Information[j] /= max(total, 1)
		}
	}
	return fits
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

// Within counts the simulations that lie in the ellipsoid of a sample.
func (m *Model) Within(sample [][]float64, simulations []core.Example) (n int) {
	r := newRegion(m.coordinates.all(sample), m.coordinates)
	for _, s := range simulations {
		if r.distance(m.coordinates.of(s.Parameters)) <= r.radius {
			n++
		}
	}
	return n
}
