package mixture

import (
	"math"
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// Component is a multivariate Student's t distribution on the continuous coordinates. Each integer coordinate is a
// rounded logistic variable, centred by its regression on the earlier coordinates, so that its probabilities are
// exact. Each choice is an independent categorical variable.
type Component struct {
	Share  float64
	Centre []float64
	// Root is the Cholesky factor of the covariance, by rows, up to the diagonal.
	Root    [][]float64
	Choices [][]float64
}

// df returns the degrees of freedom. They are few, so that u does not explode in the tails as it would with a
// normal, and have the parity that makes the density's exponent an integer.
func (s *space) df() int { return 8 - s.continuous%2 }

// logisticScale gives a logistic distribution the variance 1.
const logisticScale = 1.7320508075688772 / math.Pi

func dot(row, x []float64) (sum float64) {
	for k, entry := range row {
		sum += entry * x[k]
	}
	return sum
}

func (s *space) sample(c *Component, rng *rand.Rand, x []float64) {
	var buf buffer
	z, squares := s.scratch(&buf), 0.0
	for range s.df() {
		normal := rng.NormFloat64()
		squares += normal * normal
	}
	spread := math.Sqrt(float64(s.df()-2) / squares)
	for j, row := range c.Root {
		x[j] = c.Centre[j] + dot(row[:j], z)
		if j < s.continuous {
			z[j] = spread * rng.NormFloat64()
			x[j] += row[j] * z[j]
			continue
		}
		centre := x[j]
		x[j] = math.Round(centre + row[j]*logisticScale*math.Log(rng.ExpFloat64()/rng.ExpFloat64()))
		z[j] = (x[j] - centre) / row[j]
	}
	for j, chances := range c.Choices {
		x[s.ordered+j] = float64(prior.Pick(rng, len(chances), func(i int) float64 { return chances[i] }))
	}
}
