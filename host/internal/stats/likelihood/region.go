package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// region is the ellipsoid within which a fit is trusted. It includes every value of a choice.
type region struct {
	whitening
	axes   coordinates
	radius float64
}

func newRegion(points [][]float64, axes coordinates) region {
	// Extra variance makes an indicator irrelevant to the distance, and gives an integer an sd of at least ½.
	extra := make([]float64, len(axes))
	for j, axis := range axes {
		if axis.indicates != nil {
			extra[j] = 1e6
		} else if axis.discrete {
			extra[j] = 0.25
		}
	}
	r := region{whitening: newWhitening(points, extra, 0), axes: axes}
	distances := make([]float64, len(points))
	for i, x := range points {
		distances[i] = r.distance(x)
	}
	slices.Sort(distances)
	r.radius = max(math.Sqrt(float64(len(axes)))+2, distances[len(distances)*99/100])
	return r
}

// distance returns the Mahalanobis distance of a point from the centre.
func (r region) distance(x []float64) (squares float64) {
	for j := range x {
		z := r.coordinate(j, x)
		squares += z * z
	}
	return math.Sqrt(squares)
}

// project moves a point from outside to the region's edge, and returns how far that was.
func (r region) project(x []float64) (excess float64) {
	distance := r.distance(x)
	for j := 0; j < len(x) && distance > r.radius; j++ {
		if r.axes[j].indicates == nil {
			x[j] = r.mean[j] + (x[j]-r.mean[j])*r.radius/distance
		}
	}
	return max(distance-r.radius, 0)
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
