package network

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/simd"
)

// Examples are what a network learns from, by number.
type Examples interface {
	Input(example int, input []float32)
	// Loss returns the loss of an example's outputs. If differentiate is set, it replaces them by its derivatives.
	Loss(example int, output []float32, differentiate bool) float64
}

// Training says how to train.
type Training struct {
	// Train and HeldOut list the examples. Training shuffles Train in place.
	Train, HeldOut []int
	// Training ends after MostSteps, or once the held-out loss has not fallen for Patience steps and for a third of all
	// the steps so far.
	MostSteps, Patience int
}

// Train fits the network, and leaves it with the running average of its weights that had the least held-out loss.
func (n *Network) Train(rng *rand.Rand, examples Examples, t Training) {
	// Few examples need more regularisation, which the noise of small batches adds to.
	scarcity := min(math.Pow(8000/float64(len(t.Train)), 0.75), 1.5)
	batchRows := simd.Pad(int(min(max(0.5*math.Sqrt(float64(len(t.Train))), 32), 192)), simd.TileRows)
	peakRate, decay, lasso := 8e-3, 0.2*scarcity, 0.015*scarcity
	zeros := func() []float32 { return make([]float32, len(n.weights)) }
	// first and second are Adam's moments of the gradient.
	gradient, first, second, scratch, best := zeros(), zeros(), zeros(), zeros(), slices.Clone(n.weights)
	average, batch := &Network{n.widths, slices.Clone(n.weights)}, n.NewBatch(batchRows)
	heldOutLoss := func() (sum float64) {
		average.Losses(examples, t.HeldOut, batch, func(_ int, loss float64) { sum += loss })
		return sum
	}
	least, bestStep, chosen := heldOutLoss(), 0, make([]int, batchRows)
	every := max(50, 2*len(t.HeldOut)/batchRows)
	next := len(t.Train)
	for step := 1; step <= t.MostSteps && step-bestStep <= max(t.Patience, step/3, 2*every); step++ {
		for row := range chosen {
			if next == len(t.Train) {
				next = 0
			}
			// This is one step of a Fisher-Yates shuffle, so that each epoch has every example once.
			other := next + rng.IntN(len(t.Train)-next)
			t.Train[next], t.Train[other] = t.Train[other], t.Train[next]
			chosen[row], next = t.Train[next], next+1
			examples.Input(chosen[row], batch.Input(row))
		}
		n.Forward(batch)
		for row, example := range chosen {
			examples.Loss(example, batch.Output(row), true)
		}
		n.backward(batch, gradient, scratch)
		steps := float64(step)
		// The learning rate warms up over 30 steps, and falls linearly to 5% over about the second half.
		rate := peakRate * min(steps/30, 1, 0.05+2*(1-steps/float64(t.MostSteps)))
		adam := simd.Adam{
			First: 0.1, Second: float32(max(0.01, 1/steps)), Averaging: float32(min(1, max(10/steps, 0.003))),
			Keep: float32(1 - rate*decay), Rate: float32(rate), Epsilon: 1e-8,
		}
		adam.Step(n.weights, gradient, first, second, average.weights)
		if step%8 == 0 {
			n.pruneInputs(8 * rate * lasso)
			flushTiny(first, n.weights, average.weights)
		}
		if step%every == 0 || step == t.MostSteps {
			if loss := heldOutLoss(); loss < least {
				least, bestStep = loss, step
				copy(best, average.weights)
			}
		}
	}
	n.weights = best
}

// pruneInputs is the group lasso's soft threshold: it lowers the root mean square of each input's weights by length, so
// that useless inputs drop out.
func (n *Network) pruneInputs(length float64) {
	for weights := range slices.Chunk(n.layer(n.weights, 0), n.widths[1]) {
		squares := float32(1e-20)
		for _, w := range weights {
			squares += w * w
		}
		keep := float32(max(0, 1-length*math.Sqrt(float64(len(weights))/float64(squares))))
		for j := range weights {
			weights[j] *= keep
		}
	}
}

// flushTiny keeps numbers that decay towards 0 from becoming subnormal, which is very slow on some processors.
func flushTiny(all ...[]float32) {
	for _, numbers := range all {
		for i, x := range numbers {
			if math.Float32bits(x)<<1 < 80<<24 { // under 2⁻⁴⁷
				numbers[i] = 0
			}
		}
	}
}

// Losses reports the loss of each of some examples.
func (n *Network) Losses(examples Examples, listed []int, batch *Batch, report func(example int, loss float64)) {
	for some := range slices.Chunk(listed, batch.rows) {
		for row, example := range some {
			examples.Input(example, batch.Input(row))
		}
		n.Forward(batch)
		for row, example := range some {
			report(example, examples.Loss(example, batch.Output(row), false))
		}
	}
}
