package triples

import (
	"cmp"
	"math"
	"slices"
)

// shape is a triangle's sides, in order, with how many triples have them.
type shape struct {
	sides [3]float64
	count float64
}

// mostShapes bounds the quadratic work of clustering.
const mostShapes = 7000

// cluster groups triangles by Ward's (1963) method into at most n clusters, which it
// numbers by their mean perimeter. It returns each triangle's cluster, and their number.
func cluster(triangles [][3]float64, n int) ([]int, int) {
	shapes, shapeOf := distinct(triangles, max(mostShapes, 2*n))
	roots := ward(slices.Clone(shapes), n)
	type total struct {
		root             int
		perimeter, count float64
	}
	totals := make([]total, len(shapes))
	for i, s := range shapes {
		t := &totals[roots[i]]
		*t = total{roots[i], t.perimeter + s.count*(s.sides[0]+s.sides[1]+s.sides[2]), t.count + s.count}
	}
	totals = slices.DeleteFunc(totals, func(t total) bool { return t.count == 0 })
	slices.SortStableFunc(totals, func(a, b total) int { return cmp.Compare(a.perimeter/a.count, b.perimeter/b.count) })
	numbers := make([]int, len(shapes))
	for number, t := range totals {
		numbers[t.root] = number
	}
	for i, s := range shapeOf {
		shapeOf[i] = numbers[roots[s]]
	}
	return shapeOf, len(totals)
}

// distinct merges equal triangles, or if more than most would be left, those in one cell of a grid.
func distinct(triangles [][3]float64, most int) (shapes []shape, shapeOf []int) {
	longest := 0.0
	for _, sides := range triangles {
		longest = max(longest, sides[2])
	}
	for cell := longest * 1e-9; ; cell = max(1.25*cell, longest/100) {
		shapes, shapeOf = shapes[:0], shapeOf[:0]
		positions := map[[3]int64]int{}
		for i := 0; i < len(triangles) && len(shapes) <= most; i++ {
			sides := triangles[i]
			key := [3]int64{int64(sides[0]/cell + 0.5), int64(sides[1]/cell + 0.5), int64(sides[2]/cell + 0.5)}
			at, known := positions[key]
			if !known {
				at, positions[key], shapes = len(shapes), len(shapes), append(shapes, shape{})
			}
			shapes[at].absorb(shape{sides, 1})
			shapeOf = append(shapeOf, at)
		}
		if len(shapes) <= most {
			return shapes, shapeOf
		}
	}
}

func (s *shape) absorb(other shape) {
	s.count += other.count
	for k := range s.sides {
		s.sides[k] += float64((other.sides[k] - s.sides[k]) * (other.count / s.count))
	}
}

// ward returns for each shape the one that stands for its cluster. It follows chains
// of nearest neighbours to the whole tree, and then keeps the cheapest merges.
func ward(shapes []shape, n int) (roots []int) {
	type merge struct {
		a, b int
		cost float64
	}
	var (
		merges []merge
		chain  []int
		live   = make([]int, len(shapes))
	)
	for i := range live {
		live[i] = i
	}
	roots = slices.Clone(live)
	for len(live) > 1 {
		if len(chain) == 0 {
			chain = append(chain, live[0])
		}
		last, nearest, least := chain[len(chain)-1], -1, math.Inf(1)
		if len(chain) > 1 { // on a tie it must win, or the chain would circle
			nearest = chain[len(chain)-2]
			least = shapes[last].mergeCost(&shapes[nearest])
		}
		for _, other := range live {
			if cost := shapes[last].mergeCost(&shapes[other]); cost < least && other != last {
				nearest, least = other, cost
			}
		}
		if len(chain) == 1 || nearest != chain[len(chain)-2] {
			chain = append(chain, nearest)
			continue
		}
		shapes[nearest].absorb(shapes[last])
		at := slices.Index(live, last)
		merges, chain, live = append(merges, merge{nearest, last, least}), chain[:len(chain)-2], slices.Delete(live, at, at+1)
	}
	slices.SortStableFunc(merges, func(a, b merge) int { return cmp.Compare(a.cost, b.cost) })
	for _, m := range merges[:max(len(shapes)-n, 0)] {
		roots[m.b] = m.a
	}
	for i := range roots {
		for roots[i] != roots[roots[i]] {
			roots[i] = roots[roots[i]]
		}
	}
	return roots
}

// mergeCost is the rise in the sum of squares. Products are kept from fusing, so that all machines find the same
// clusters.
func (s *shape) mergeCost(other *shape) float64 {
	a, b, c := s.sides[0]-other.sides[0], s.sides[1]-other.sides[1], s.sides[2]-other.sides[2]
	return (float64(a*a) + float64(b*b) + float64(c*c)) * (s.count * other.count / (s.count + other.count))
}
