package network

import (
	"math"
	"math/rand/v2"
	"testing"
)

// sine asks for sin(3x) at 400 points from −1 to 1, by least squares.
type sine struct{}

func (sine) Input(example int, input []float32) {
	copy(input, []float32{1, float32(example)/200 - 1, 0, 0})
}

func (sine) Loss(example int, output []float32, differentiate bool) float64 {
	miss := float64(output[0]) - math.Sin(3*(float64(example)/200-1))
	if differentiate {
		clear(output)
		output[0] = float32(2 * miss)
	}
	return miss * miss
}

func TestBackwardGivesTheGradient(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	n := New(rng, []float64{1, 1, 1, 1}, 16, 32)
	for i := range n.weights {
		n.weights[i] = float32(0.3 * rng.NormFloat64())
	}
	batch, examples := n.NewBatch(4), []int{0, 130, 250, 399}
	loss := func() (sum float64) {
		n.Losses(sine{}, examples, batch, func(_ int, loss float64) { sum += loss })
		return sum
	}
	loss()
	for row, example := range examples {
		sine{}.Loss(example, batch.Output(row), true)
	}
	gradient := make([]float32, len(n.weights))
	n.backward(batch, gradient, make([]float32, len(n.weights)))
	for i, got := range gradient {
		n.weights[i] += 0.01
		above := loss()
		n.weights[i] -= 0.02
		want := (above - loss()) / 0.02
		if n.weights[i] += 0.01; math.Abs(float64(got)-want) > 2e-3*(1+math.Abs(want)) {
			t.Fatalf("weight %d has the derivative %g, not %g", i, want, got)
		}
	}
}

func TestTrainingFitsWhatItHasNotSeen(t *testing.T) {
	rng, training := rand.New(rand.NewPCG(1, 2)), Training{MostSteps: 2000, Patience: 500}
	order := rng.Perm(400)
	training.Train, training.HeldOut = order[:300], order[300:350]
	n := New(rng, []float64{1, 1, 0, 0}, 16, 16)
	n.Train(rng, sine{}, training)
	n.Losses(sine{}, order[350:], n.NewBatch(8), func(example int, loss float64) {
		if loss > 0.05*0.05 {
			t.Errorf("example %d is off by %g", example, math.Sqrt(loss))
		}
	})
}
