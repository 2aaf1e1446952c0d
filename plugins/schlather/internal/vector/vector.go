// Package vector holds the hot loops of the Schlather model, in AVX2 and in Go.
// The two give the same bits, so neither fuses a product with a sum. It imports
// nothing of the project.
package vector

import "math/rand/v2"

// Lanes is the number of values in a vector.
const Lanes = 8

// Kernel is one implementation of the loops. Lengths must be multiples of Lanes,
// or of 2·Lanes where that is said, and above zero.
type Kernel struct {
	Name string
	// Normals fills out, of a multiple of 2·Lanes, with standard normal numbers.
	Normals func(g *Generator, out []float32)
	// Combine sets out, of a multiple of 2·Lanes, to the weighted sum of rows as long as itself.
	Combine func(out, weights, rows []float32)
	// MaxProducts sets out to the largest of 0 and the products of a's and b's rows, which are as long as itself.
	MaxProducts func(out, a, b []float32)
	// Below counts for each of values how many of the first n are less.
	Below func(counts []int32, values []float32, n int)
	// Prefetch asks for values to be brought into the cache.
	Prefetch func(values []float32)
	// SumMinima sets each of sums, of any number, to Σ min(x, y, its row).
	SumMinima func(sums, x, y, rows []float32)
}

// Kernels returns those that this processor can run, the fastest first.
func Kernels() []Kernel { return append(vectorKernels(), portable) }

// Generator is xoshiro128+ (Blackman and Vigna 2021) in each lane.
type Generator struct{ state [4][Lanes]uint32 }

// Seed starts the lanes afresh.
func (g *Generator) Seed(seed uint64) {
	source := rand.NewPCG(seed*0x9e3779b97f4a7c15, seed)
	for word := range g.state {
		for lane := range Lanes {
			g.state[word][lane] = uint32(source.Uint64())
		}
	}
}
