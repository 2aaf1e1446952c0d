// Package triples summarises annual maxima as Erhardt and Smith (2012) do: by the
// extremal coefficient of every three sites, averaged within clusters of triples of
// like shape. It imports only vector.
//
// It works on z = 1/y, for y on the unit Fréchet scale. A triple's coefficient is
// then M/Σ min(z) over the M years that all three have. A missing z is 0.
package triples

import (
	"slices"

	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/vector"
)

// Plan is what is fixed by the sites and by which of their years are missing.
// Triple i < j < k is at position C(k,3) + C(j,2) + i.
type Plan struct {
	// Clusters is how many there are. One more takes the triples that share too few years.
	Clusters  int
	clusterOf []int32
	years     []float32
	kernel    vector.Kernel
}

// LeastYears is how many a triple must share to count.
const LeastYears = 3

// Count returns the number of triples among n sites.
func Count(n int) int { return n * (n - 1) * (n - 2) / 6 }

// first returns the position of the triple 0 < j < k.
func first(j, k int) int { return Count(k) + j*(j-1)/2 }

// NewPlan makes at most so many clusters. present has a row for each site, with 1 for each year that it has.
func NewPlan(sites int, distance func(i, j int) float64, present []float32, clusters int, kernel vector.Kernel) *Plan {
	p := &Plan{years: make([]float32, Count(sites)), kernel: kernel}
	length := len(present) / sites
	var triangles [][3]float64
	for k := range sites {
		for j := range k {
			shared := p.years[first(j, k):][:j]
			kernel.SumMinima(shared, present[k*length:][:length], present[j*length:], present)
			for i, years := range shared {
				if sides := [3]float64{distance(i, j), distance(i, k), distance(j, k)}; years >= LeastYears {
					slices.Sort(sides[:])
					triangles = append(triangles, sides)
				}
			}
		}
	}
	var numbers []int
	if len(triangles) > 0 {
		numbers, p.Clusters = cluster(triangles, clusters)
	}
	for _, years := range p.years {
		number := p.Clusters
		if years >= LeastYears {
			number, numbers = numbers[0], numbers[1:]
		}
		p.clusterOf = append(p.clusterOf, int32(number))
	}
	return p
}

// Totals are the sums and the numbers of coefficients, by cluster.
type Totals []struct{ Sum, Count float32 }

// Reset empties totals, and makes room if need be.
func (p *Plan) Reset(totals Totals) Totals {
	totals = slices.Grow(totals[:0], p.Clusters+1)[:p.Clusters+1]
	clear(totals)
	return totals
}

// Measure finds the triples whose last site is the last of members, which are in
// order. z has a row for each member. It puts Σ min(z) at each triple's position in minima.
func (p *Plan) Measure(minima, z []float32, members []int) {
	last, length := len(members)-1, len(z)/len(members)
	for b := 1; b < last; b++ {
		row := minima[first(members[b], members[last]):]
		p.kernel.SumMinima(row[:b], z[last*length:], z[b*length:], z)
		for a := b - 1; a >= 0 && members[a] != a; a-- {
			row[members[a]] = row[a]
		}
	}
}

// Add adds the same triples' coefficients to totals.
func (p *Plan) Add(totals Totals, minima []float32, members []int) {
	last := len(members) - 1
	for b := 1; b < last; b++ {
		at := first(members[b], members[last])
		clusters, years, sums := p.clusterOf[at:], p.years[at:], minima[at:]
		for _, i := range members[:b] {
			total := &totals[clusters[i]]
			total.Sum += years[i] / sums[i]
			total.Count++
		}
	}
}

// Means appends each cluster's mean, which is NaN if it has no triple yet.
func (t Totals) Means(means []float64) []float64 {
	for _, total := range t[:len(t)-1] {
		means = append(means, float64(total.Sum/total.Count))
	}
	return means
}

// Compare returns the sums of the absolute and the signed differences from some
// means, over the clusters that have a triple.
func (t Totals) Compare(means []float64) (absolute, signed float64) {
	for c, mean := range means {
		if t[c].Count > 0 {
			difference := float64(t[c].Sum/t[c].Count) - mean
			absolute, signed = absolute+max(difference, -difference), signed+difference
		}
	}
	return absolute, signed
}
