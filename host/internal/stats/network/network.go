// Package network is a multilayer perceptron in float32, with its training by AdamW.
package network

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/simd"
)

// Outputs is the width of the last layer.
const Outputs = simd.TileColumns

// Network has no biases. Instead the caller keeps one input at 1, and so does each hidden layer with its last unit.
type Network struct {
	// widths begins with that of the input. weights has a matrix for each layer, with a row for each of its inputs.
	widths  []int
	weights []float32
}

// New returns a network whose outputs are all 0. Each input's weights start with the sd that scales gives.
// The inputs must be a multiple of simd.TileRows, and the hidden widths of simd.TileColumns.
func New(rng *rand.Rand, scales []float64, hidden ...int) *Network {
	n := &Network{widths: slices.Concat([]int{len(scales)}, hidden, []int{Outputs})}
	for layer, width := range n.widths[1:] {
		for input := range n.widths[layer] {
			sd := math.Sqrt(2 / float64(n.widths[layer]))
			if layer == 0 {
				sd = scales[input]
			} else if layer == len(hidden) {
				sd = 0
			}
			for range width {
				n.weights = append(n.weights, float32(sd*rng.NormFloat64()))
			}
		}
	}
	return n
}

// layer returns one layer's matrix from a slice that is laid out like the weights.
func (n *Network) layer(numbers []float32, layer int) []float32 {
	for l := range layer {
		numbers = numbers[n.widths[l]*n.widths[l+1]:]
	}
	return numbers[:n.widths[layer]*n.widths[layer+1]]
}

// Batch holds the values of every layer for some rows. It serves one goroutine, and any network of one shape.
type Batch struct {
	rows int
	// slopes has the derivative of the activation function at each value.
	values, slopes [][]float32
}

// NewBatch returns a batch with the given number of rows, which must be a multiple of simd.TileRows.
func (n *Network) NewBatch(rows int) *Batch {
	b := &Batch{rows: rows}
	for _, width := range n.widths {
		b.values = append(b.values, make([]float32, rows*width))
		b.slopes = append(b.slopes, make([]float32, rows*width))
	}
	return b
}

// Input returns a row's inputs, to be filled.
func (b *Batch) Input(row int) []float32 {
	width := len(b.values[0]) / b.rows
	return b.values[0][row*width:][:width]
}

// Output returns a row's outputs, after Forward.
func (b *Batch) Output(row int) []float32 { return b.values[len(b.values)-1][row*Outputs:][:Outputs] }

// Forward computes the outputs of a batch.
func (n *Network) Forward(b *Batch) {
	for l, width := range n.widths[1:] {
		values, slopes := b.values[l+1], b.slopes[l+1]
		simd.Multiply(values, b.values[l], n.layer(n.weights, l), b.rows, width, n.widths[l], n.widths[l], 1)
		if l+2 < len(n.widths) {
			simd.Activate(values, slopes)
			for last := width - 1; last < len(values); last += width {
				values[last], slopes[last] = 1, 0
			}
		}
	}
}

// backward fills the gradient of a loss, whose derivatives have taken the place of the batch's outputs.
// transposed is scratch space.
func (n *Network) backward(b *Batch, gradient, transposed []float32) {
	for l := len(n.widths) - 2; l >= 0; l-- {
		in, out, weights := n.widths[l], n.widths[l+1], n.layer(n.weights, l)
		simd.Multiply(n.layer(gradient, l), b.values[l], b.values[l+1], in, out, b.rows, 1, in)
		if l == 0 {
			return
		}
		for i := range in {
			for j, w := range weights[i*out:][:out] {
				transposed[j*in+i] = w
			}
		}
		simd.Multiply(b.values[l], b.values[l+1], transposed, b.rows, in, out, out, 1)
		simd.Scale(b.values[l], b.slopes[l])
	}
}
