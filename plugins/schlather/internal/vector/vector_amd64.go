package vector

import (
	"math"

	"golang.org/x/sys/cpu"
)

// The wrappers check the bounds that the assembly relies on.
func vectorKernels() []Kernel {
	if !cpu.X86.HasAVX2 {
		return nil
	}
	return []Kernel{{
		Name:        "avx2",
		Normals:     func(g *Generator, out []float32) { normalsAVX2(g, out, &normalConstants) },
		Combine:     func(out, weights, rows []float32) { combineAVX2(out, weights, rows[:len(weights)*len(out)]) },
		MaxProducts: func(out, a, b []float32) { maxProductsAVX2(out, a, b[:len(a)]) },
		Below:       func(counts []int32, values []float32, n int) { belowAVX2(counts[:len(values)], values, values[:n]) },
		Prefetch:    prefetch,
		SumMinima:   func(sums, x, y, rows []float32) { sumMinimaAVX2(sums, x, y[:len(x)], rows[:len(sums)*len(x)]) },
	}}
}

// constants has each constant of normals in every lane. The assembly knows this layout.
type constants struct {
	lowBit, rootHalf, mantissa, thirtyOne, sign [Lanes]uint32
	one, minusTwoLn2, radians                   [Lanes]uint32
	atanh                                       [len(atanhTerms)][Lanes]uint32
	sin, cos                                    [len(sinTerms)][Lanes]uint32
}

var normalConstants = func() (c constants) {
	all := func(x uint32) [Lanes]uint32 { return [Lanes]uint32{x, x, x, x, x, x, x, x} }
	float := func(x float32) [Lanes]uint32 { return all(math.Float32bits(x)) }
	c.lowBit, c.rootHalf, c.mantissa, c.thirtyOne, c.sign = all(1), all(rootHalfBits), all(mantissaBits), all(31),
		all(sign)
	c.one, c.minusTwoLn2, c.radians = float(1), float(minusTwoLn2), float(radiansPerUnit)
	for i, term := range atanhTerms {
		c.atanh[i] = float(term)
	}
	for i := range sinTerms {
		c.sin[i], c.cos[i] = float(sinTerms[i]), float(cosTerms[i])
	}
	return c
}()

//go:noescape
func normalsAVX2(generator *Generator, out []float32, c *constants)

//go:noescape
func combineAVX2(out, weights, rows []float32)

//go:noescape
func maxProductsAVX2(out, a, b []float32)

//go:noescape
func belowAVX2(counts []int32, values, others []float32)

//go:noescape
func prefetch(values []float32)

//go:noescape
func sumMinimaAVX2(sums, x, y, rows []float32)
