// Package process simulates Schlather's (2002) max-stable process one site at a
// time. It imports only matern and vector.
package process

import (
	"math"
	"math/rand/v2"
)

// Region is the sites, in the order in which they are simulated.
type Region struct {
	X, Y []float64
	// On a grid, many pairs share a distance. pairs gives the position in distances
	// of each, for (1,0), (2,0), (2,1) and so on; distances are in order of first use.
	pairs     []int
	distances []float64
}

// NewRegion returns the region of some coordinates.
func NewRegion(x, y []float64) *Region {
	r, positions := &Region{X: x, Y: y}, map[float64]int{}
	for j := range x {
		for i := range j {
			distance := r.Distance(i, j)
			if _, known := positions[distance]; !known {
				positions[distance], r.distances = len(r.distances), append(r.distances, distance)
			}
			r.pairs = append(r.pairs, positions[distance])
		}
	}
	return r
}

// Distance returns that between two sites.
func (r *Region) Distance(i, j int) float64 {
	dx, dy := r.X[i]-r.X[j], r.Y[i]-r.Y[j]
	return math.Sqrt(float64(dx*dx) + float64(dy*dy))
}

// Bands is the number of lines that turning bands use.
const Bands = 128

// TurningBands returns each site's 2·Bands weights by the spectral form of the method:
// every line carries a wave, with a normal amplitude for its sine and for its cosine.
// The margins are exact. The correlation is so on average, since the lines are a
// randomly shifted lattice over the directions and over the quantiles of the
// frequency r, for which Pr(R > r) = (1 + (range·r)²)^−ν.
func (r *Region) TurningBands(weights []float32, scale, smooth float64, rng *rand.Rand) []float32 {
	const golden = 0.6180339887498949
	turn, shift := rng.Float64(), rng.Float64()
	var waveX, waveY [Bands]float64
	for line := range Bands {
		above := (float64(line) + 1 - shift) / Bands
		// Beyond this the waves are unrelated between sites anyway, and their phases would lose all digits.
		frequency := min(math.Sqrt(math.Expm1(-math.Log(above)/smooth))/scale, 1e7/r.Distance(0, 1))
		sin, cos := math.Sincos(math.Pi * (turn + golden*float64(line)))
		waveX[line], waveY[line] = frequency*cos, frequency*sin
	}
	for site := range r.X {
		for line := range Bands {
			sin, cos := math.Sincos(waveX[line]*(r.X[site]-r.X[0]) + waveY[line]*(r.Y[site]-r.Y[0]))
			weights = append(weights, float32(sin/math.Sqrt(Bands)), float32(cos/math.Sqrt(Bands)))
		}
	}
	return weights
}
