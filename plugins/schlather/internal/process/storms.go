package process

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/vector"
)

// Storms are the terms of Y(x) = max sᵢ·max(0, Uᵢ(x)) for each year, where
// sᵢ = √(2π)/Γᵢ for the points Γ of a unit Poisson process, and the Gaussian
// field Uᵢ is a weighted sum of normal numbers. Storms and their normal numbers
// are made only as far as the sites so far have needed them.
//
// Every year needs about its first dozen storms, so the first block of each is
// simulated for all years at once. Further blocks are by year.
type Storms struct {
	vector.Generator
	kernel vector.Kernel
	// padded is years, rounded up to whole vectors.
	years, padded int

	// strengths is by storm and then year. normals has such a table for each weight.
	strengths, normals []float32
	// firstExtra is the position in extras of each year's second block, or -1.
	firstExtra []int32
	extras     []extra
	fields     []float32
	// Normals and Products count the work so far, and Extras the uses of further blocks.
	Normals, Products, Extras int
}

const (
	block = 2 * vector.Lanes
	// reach is the value that U is taken never to pass, as Schlather advises.
	reach = 3.5
)

var rootTwoPi = float32(math.Sqrt(2 * math.Pi))

// extra is a further block of storms for one year. next is the position of the block after it, or -1.
type extra struct {
	strengths [block]float32
	normals   []float32
	next      int32
}

// Padded rounds a number of years up to the length of a site's row.
func Padded(years int) int { return (years + vector.Lanes - 1) / vector.Lanes * vector.Lanes }

// Reset forgets all storms. The generator is left as it is.
func (s *Storms) Reset(kernel vector.Kernel, years int) {
	s.kernel, s.years, s.padded = kernel, years, Padded(years)
	s.strengths, s.normals, s.extras = s.strengths[:0], s.normals[:0], s.extras[:0]
	s.Normals, s.Products, s.Extras = 0, 0, 0
}

// CopyFrom makes s a copy of other that shares no memory with it.
func (s *Storms) CopyFrom(other *Storms) {
	s.Reset(other.kernel, other.years)
	s.Generator = other.Generator
	s.strengths, s.normals = append(s.strengths, other.strengths...), append(s.normals, other.normals...)
	s.firstExtra = append(s.firstExtra[:0], other.firstExtra...)
	for i := range other.extras {
		to, from := s.addExtra(), &other.extras[i]
		to.strengths, to.normals, to.next = from.strengths, append(to.normals, from.normals...), from.next
	}
}

// grow extends some normal numbers to n.
func (s *Storms) grow(normals []float32, n int) []float32 {
	if have := len(normals); have < n {
		normals = slices.Grow(normals, n-have)[:n]
		s.kernel.Normals(&s.Generator, normals[have:])
		s.Normals += n - have
	}
	return normals
}

// exponentials returns n exponential numbers: each is half the squared length of a normal pair.
func (s *Storms) exponentials(n int) []float32 {
	s.fields = s.grow(s.fields[:0], 2*n)
	for i, a := range s.fields[:n] {
		b := s.fields[n+i]
		s.fields[i] = (float32(a*a)+float32(b*b))/2 + 1e-20 // never quite zero
	}
	return s.fields[:n]
}

// begin draws the strengths of every year's first block.
func (s *Storms) begin() {
	points := s.exponentials(block * s.padded)
	for i := s.padded; i < len(points); i++ {
		points[i] += points[i-s.padded]
	}
	s.strengths = slices.Grow(s.strengths, len(points))[:len(points)]
	for i, point := range points {
		s.strengths[i] = rootTwoPi / point
	}
	s.firstExtra = slices.Grow(s.firstExtra[:0], s.years)[:s.years]
	for year := range s.firstExtra {
		s.firstExtra[year] = -1
	}
}

// Site sets maxima, of padded length, to a site's in each year. weights make its field from the normal numbers.
func (s *Storms) Site(maxima, weights []float32) {
	if len(s.strengths) == 0 {
		s.begin()
	}
	size := len(s.strengths)
	s.normals = s.grow(s.normals, len(weights)*size)
	s.fields = slices.Grow(s.fields[:0], size)[:size]
	s.kernel.Combine(s.fields, weights, s.normals)
	s.kernel.MaxProducts(maxima, s.strengths, s.fields)
	s.Products += len(weights) * size
	for year, weakest := range s.strengths[size-s.padded:][:s.years] {
		if reach*weakest > maxima[year] {
			maxima[year] = s.finish(year, maxima[year], weakest, weights)
		}
	}
}

// finish takes further blocks until no weaker storm could raise the maximum.
func (s *Storms) finish(year int, maximum, weakest float32, weights []float32) float32 {
	for at, last := s.firstExtra[year], int32(-1); reach*weakest > maximum; at, last = s.extras[at].next, at {
		if at < 0 {
			at = int32(len(s.extras))
			e, point := s.addExtra(), rootTwoPi/weakest
			for i, wait := range s.exponentials(block) {
				point += wait
				e.strengths[i] = rootTwoPi / point
			}
			if last < 0 {
				s.firstExtra[year] = at
			} else {
				s.extras[last].next = at
			}
		}
		e, fields, products := &s.extras[at], s.fields[:block], s.fields[block:block+vector.Lanes]
		e.normals = s.grow(e.normals, len(weights)*block)
		s.kernel.Combine(fields, weights, e.normals)
		s.kernel.MaxProducts(products, e.strengths[:], fields)
		for _, product := range products {
			maximum = max(maximum, product)
		}
		weakest = e.strengths[block-1]
		s.Products += len(weights) * block
		s.Extras++
	}
	return maximum
}

// Prefetch asks for the memory that so many sites will need, which has left the cache while other simulations
// took their turns. Asked for in one go, it comes several times sooner than bit by bit as it is used.
func (s *Storms) Prefetch(sites int) {
	ahead := func(numbers []float32, n int) { s.kernel.Prefetch(numbers[:min(n, cap(numbers))]) }
	ahead(s.strengths, block*s.padded)
	ahead(s.normals, sites*block*s.padded)
	for i := range s.extras {
		ahead(s.extras[i].normals, sites*block)
	}
}

// addExtra reuses the memory of earlier simulations.
func (s *Storms) addExtra() *extra {
	s.extras = slices.Grow(s.extras, 1)[:len(s.extras)+1]
	e := &s.extras[len(s.extras)-1]
	e.normals, e.next = e.normals[:0], -1
	return e
}
