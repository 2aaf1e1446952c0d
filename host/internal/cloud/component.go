package cloud

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Component is a Student distribution of the continuous coordinates. Each integer is a
// rounded logistic one, centred by its regression on the coordinates before it, so that
// its chances are exact. Each choice has chances of its own.
type Component struct {
	Share  float64   `json:"share"`
	Centre []float64 `json:"centre"`
	// Root is the Cholesky factor of the covariance, by rows, up to the diagonal.
	Root    [][]float64 `json:"root"`
	Choices [][]float64 `json:"choices,omitempty"`
}

// freedom is low enough to keep u from soaring in the tails, as it would with a
// normal. Its parity makes the density a whole power.
func (s *space) freedom() int { return 8 - s.continuous%2 }

// logisticScale gives a logistic distribution the variance 1.
const logisticScale = 1.7320508075688772 / math.Pi

func dot(row, x []float64) (sum float64) {
	for k, entry := range row {
		sum += entry * x[k]
	}
	return sum
}

func (s *space) sample(c *Component, rng *rand.Rand, x []float64) {
	var room point
	z, squares := s.scratch(&room), 0.0
	for range s.freedom() {
		normal := rng.NormFloat64()
		squares += normal * normal
	}
	spread := math.Sqrt(float64(s.freedom()-2) / squares)
	for j, row := range c.Root {
		if x[j] = c.Centre[j] + dot(row[:j], z); j < s.continuous {
			z[j] = spread * rng.NormFloat64()
			x[j] += row[j] * z[j]
			continue
		}
		centre := x[j]
		x[j] = math.Round(centre + row[j]*logisticScale*math.Log(rng.ExpFloat64()/rng.ExpFloat64()))
		z[j] = (x[j] - centre) / row[j]
	}
	for j, chances := range c.Choices {
		x[s.ordered+j] = float64(pick(rng, len(chances), func(i int) float64 { return chances[i] }))
	}
}

// shape is a component's density at x, over its height.
func (s *space) shape(c *Component, x []float64) float64 {
	var room point
	z, squares, shape := s.scratch(&room), 0.0, 1.0
	for j, row := range c.Root {
		if z[j] = (x[j] - c.Centre[j] - dot(row[:j], z)) / row[j]; j < s.continuous {
			squares += z[j] * z[j]
			continue
		}
		// The logistic's mass within a half of x[j], in a form that does not cancel.
		inner, outer := math.Exp(-math.Abs(z[j])/logisticScale), math.Expm1(0.5/(row[j]*logisticScale))
		shape *= inner * outer * (outer + 2) / ((1 + inner*(outer+1)) * (outer + 1 + inner))
	}
	for j, chances := range c.Choices {
		shape *= chances[int(x[s.ordered+j])]
	}
	fall := 1 / (1 + squares/float64(s.freedom()-2))
	for range (s.freedom() + s.continuous) / 2 {
		shape *= fall
	}
	return shape
}

// density is that of a mixture, in the units of its heights.
func (s *space) density(components []Component, heights, x []float64) (sum float64) {
	for k := range components {
		sum += heights[k] * s.shape(&components[k], x)
	}
	return sum
}

// weigh returns what each component's shape is to be multiplied by in the mixture, in units of exp(logScale).
func (s *space) weigh(components []Component) (logScale float64, heights []float64) {
	for _, c := range components {
		logHeight := math.Log(c.Share)
		for j, row := range c.Root[:s.continuous] {
			logHeight -= math.Log(row[j])
		}
		heights = append(heights, logHeight)
	}
	logScale = slices.Max(heights)
	for k := range heights {
		heights[k] = math.Exp(heights[k] - logScale)
	}
	freedom, d := float64(s.freedom()), float64(s.continuous)
	above, _ := math.Lgamma((freedom + d) / 2)
	below, _ := math.Lgamma(freedom / 2)
	return logScale + above - below - d/2*math.Log((freedom-2)*math.Pi), heights
}
