// Package simd has the float32 loops on which fitting a likelihood spends its time. On amd64 with
// AVX2 and FMA they run in assembly, and elsewhere in plain Go. The two differ in their rounding.
package simd

import "math"

// Multiply works on tiles of this shape. The other functions take slices whose length is a multiple of TileColumns.
const (
	TileRows    = 4
	TileColumns = 16
)

// Pad rounds n up to a multiple of unit.
func Pad(n, unit int) int { return (n + unit - 1) / unit * unit }

// Multiply sets the m×n matrix c to a·b, where b is k×n and k > 0. Both are stored by rows. Element (i, l) of a
// is a[i*aRow+l*aColumn], so that a may be a transpose. m and n must be multiples of the tile's shape.
func Multiply(c, a, b []float32, m, n, k, aRow, aColumn int) {
	_, _, _ = c[m*n-1], a[(m-1)*aRow+(k-1)*aColumn], b[k*n-1] // the assembly checks no bounds
	if m%TileRows != 0 || n%TileColumns != 0 {
		panic("simd: a matrix is not padded")
	}
	for j := 0; j < n; j += TileColumns {
		for i := 0; i < m; i += TileRows {
			if vectorised {
				tileAVX2(&c[i*n+j], &a[i*aRow], &b[j], n, k, aRow, aColumn)
			} else {
				tile(c[i*n+j:], a[i*aRow:], b[j:], n, k, aRow, aColumn)
			}
		}
	}
}

func tile(c, a, b []float32, n, k, aRow, aColumn int) {
	for j := 0; j < TileColumns; j += 2 { // eight sums fit in the registers
		var c00, c01, c10, c11, c20, c21, c30, c31 float32
		for l := range k {
			b0, b1, at := b[l*n+j], b[l*n+j+1], l*aColumn
			a0, a1, a2, a3 := a[at], a[at+aRow], a[at+2*aRow], a[at+3*aRow]
			c00, c01, c10, c11 = c00+a0*b0, c01+a0*b1, c10+a1*b0, c11+a1*b1
			c20, c21, c30, c31 = c20+a2*b0, c21+a2*b1, c30+a3*b0, c31+a3*b1
		}
		c[j], c[j+1], c[n+j], c[n+j+1] = c00, c01, c10, c11
		c[2*n+j], c[2*n+j+1], c[3*n+j], c[3*n+j+1] = c20, c21, c30, c31
	}
}

// Activate replaces each x by x·(1 + x/√(1 + x²))/2, and sets slope to the derivative of that.
// It has the shape of the GELU function, and needs no exponential.
func Activate(x, slope []float32) {
	slope = slope[:len(x)]
	if vectorised {
		activateAVX2(&x[0], &slope[0], len(x))
		return
	}
	for i, v := range x {
		root := 1 / float32(math.Sqrt(float64(1+v*v)))
		gate := 0.5 + 0.5*v*root
		x[i], slope[i] = v*gate, gate+0.5*v*root*root*root
	}
}

// Scale multiplies x by factors, element by element.
func Scale(x, factors []float32) {
	factors = factors[:len(x)]
	if vectorised {
		scaleAVX2(&x[0], &factors[0], len(x))
		return
	}
	for i := range x {
		x[i] *= factors[i]
	}
}

// Adam holds the rates of one step of AdamW (Loshchilov and Hutter 2019). The assembly relies on their order.
type Adam struct {
	// The moments move by the shares First and Second, and the average of the weights by the share Averaging.
	First, Second, Averaging float32
	// The weights are multiplied by Keep, and then move by Rate. Epsilon is added to the squared gradient.
	Keep, Rate, Epsilon float32
}

// Step moves weights against a gradient, and updates its moments and the weights' running average.
func (r *Adam) Step(weights, gradient, first, second, average []float32) {
	n := len(weights)
	gradient, first, second, average = gradient[:n], first[:n], second[:n], average[:n]
	if vectorised {
		adamAVX2(r, &weights[0], &gradient[0], &first[0], &second[0], &average[0], n)
		return
	}
	for i, g := range gradient {
		first[i] += r.First * (g - first[i])
		second[i] += r.Second * (g*g + r.Epsilon - second[i])
		weights[i] = r.Keep*weights[i] - r.Rate*first[i]/float32(math.Sqrt(float64(second[i])))
		average[i] += r.Averaging * (weights[i] - average[i])
	}
}
